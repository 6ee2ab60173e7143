import numpy as np

from te_gym import Context
from te_gym.benchmark.methods import Policy


def shortest_path(context: Context) -> Policy:
    """All of each demand on its shortest path that is up."""
    paths = context.scenario.paths
    length = paths.total(context.scenario.network.weight)
    one_hot = np.eye(length.shape[1])

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        live = paths.bottleneck(observation["capacity"]) > 0
        return one_hot.take(np.where(live, length, np.inf).argmin(axis=1), axis=0)

    return policy
