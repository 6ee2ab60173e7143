"""LP-top: a program for the largest demands, and shortest paths for the rest."""

import numpy as np

from te_gym import Context, oracles, simulation
from te_gym.methods import Policy, installed_method, works_in

_TOP = 0.1


@works_in("Allocation-v0", kind="solver")
def lp_top(context: Context) -> Policy:
    """The linear program for the largest tenth of demands; the rest on their shortest paths."""
    return _for_the_largest(context, small_first=False)


@works_in("Allocation-v0", kind="solver")
def lp_top_pinned(context: Context) -> Policy:
    """`lp-top` with the small demands routed first, so that the program plans around them."""
    return _for_the_largest(context, small_first=True)


def _for_the_largest(context: Context, *, small_first: bool) -> Policy:
    scenario, shortest = context.scenario, installed_method("shortest-path")(context)
    solver = oracles.PathSolver(scenario, context.options["objective"], context.options["penalty"])
    paths, mlu = scenario.paths, context.options["objective"] == "mlu"

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        demand, capacity = (observation[key].astype(float) for key in ("demand", "capacity"))
        splits: np.ndarray = shortest(observation)
        if not demand.any():
            return splits
        large = demand >= np.quantile(demand[demand > 0], 1 - _TOP)
        small = demand * ~large
        if small_first and mlu:
            pinned = paths.load(splits * (paths.bottleneck(capacity) > 0) * small[:, None])
            found = oracles.reroute(scenario, demand - small, capacity=capacity, background=pinned)
            return np.where(large[:, None], found[0], splits)
        if small_first:
            splits = simulation.admit(scenario, small, splits, capacity)
            capacity = (capacity - paths.load(splits * small[:, None])).clip(min=0)
        splits[large] = solver.on_pairs(np.flatnonzero(large), demand[large], capacity)
        if small_first or mlu:
            return splits
        left = capacity - paths.load(splits * (demand * large)[:, None])
        return simulation.admit(scenario, small, splits, left.clip(min=0))

    return policy
