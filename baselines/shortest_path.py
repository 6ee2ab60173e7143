import numpy as np

from te_gym import Context
from te_gym.methods import Policy, works_in

from .hashing import by_hash


@works_in("Allocation-v0", "RangeRouting-v0", "Endpoint-v0")
def shortest_path(context: Context) -> Policy:
    """All of each demand on its shortest path that is up."""
    return by_hash(shortest_splits, context)


def shortest_splits(context: Context) -> Policy:
    paths = context.scenario.paths
    length = paths.total(context.scenario.network.weight)

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        live = paths.bottleneck(observation["capacity"]) > 0
        splits = np.zeros(live.shape)
        splits[np.arange(len(live)), np.where(live, length, np.inf).argmin(axis=1)] = 1.0
        return splits

    return policy
