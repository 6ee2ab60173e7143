import numpy as np

from te_gym import Context, simulation
from te_gym.benchmark.methods import Policy

from .shortest_path import shortest_path


def admm(context: Context) -> Policy:
    """Five ADMM iterations from shortest path: the control for a learned start."""
    start = shortest_path(context)

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        return simulation.admm(
            context.scenario,
            observation["demand"],
            start(observation),
            context.options["objective"],
            capacity=observation["capacity"],
            penalty=context.options["penalty"],
        )

    return policy
