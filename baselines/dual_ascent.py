import numpy as np

from te_gym import Context, oracles
from te_gym.methods import Policy, works_in

_GAP = 0.005


@works_in("Allocation-v0", kind="solver")
def dual_ascent(context: Context) -> Policy:
    """The first-order oracle, to a proven 0.5%, from the link prices of the step before."""
    scenario, prices = context.scenario, None
    solver = oracles.PathSolver(scenario, context.options["objective"], context.options["penalty"])

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        nonlocal prices
        solution, prices = solver.ascend(
            observation["demand"], observation["capacity"], _GAP, prices
        )
        return solution.splits

    return policy


dual_ascent.tolerance = _GAP  # type: ignore[attr-defined]
