import numpy as np

from te_gym import Context, oracles
from te_gym.envs import find_environment
from te_gym.methods import Policy, works_in

from .splitting import by_hash


@works_in("Allocation-v0", "Endpoint-v0", "Local-v0", kind="solver")
def lp_all(context: Context) -> Policy:
    """The linear program over all demands, solved at each step."""
    return by_hash(_optimal_splits, context)


def _optimal_splits(context: Context) -> Policy:
    objective = {key: value for key, value in context.options.items() if key == "penalty"}
    objective["objective"] = find_environment(context.environment).objective(context.options)

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        demand, capacity = observation["demand"], observation["capacity"]
        # Uncached, so that its decision time is that of a solve.
        found = oracles.optimum(
            context.scenario, demand, capacity=capacity, cache=False, **objective
        )
        return found.splits

    return policy
