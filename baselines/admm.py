import numpy as np

from te_gym import Context, simulation
from te_gym.methods import Policy, installed_method, works_in


@works_in("Allocation-v0")
def admm(context: Context) -> Policy:
    """Five ADMM iterations from shortest path: a control for a learned start."""
    return _refined(context, "shortest-path")


@works_in("Allocation-v0")
def admm_even(context: Context) -> Policy:
    """Five ADMM iterations from an even split: often the stronger control."""
    return _refined(context, "even-split")


def _refined(context: Context, method: str) -> Policy:
    start = installed_method(method)(context)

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
