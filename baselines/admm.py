import numpy as np

from te_gym import Context, simulation
from te_gym.benchmark.methods import Policy, works_in

from .even_split import even_split
from .shortest_path import shortest_path


@works_in("Allocation-v0")
def admm(context: Context) -> Policy:
    """Five ADMM iterations from shortest path: a control for a learned start."""
    return _refined(context, shortest_path(context))


@works_in("Allocation-v0")
def admm_even(context: Context) -> Policy:
    """Five ADMM iterations from an even split: often the stronger control."""
    return _refined(context, even_split(context))


def _refined(context: Context, start: Policy) -> Policy:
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
