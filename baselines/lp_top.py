"""LP-top: a program for the largest demands, and shortest paths for the rest."""

from collections.abc import Callable

import numpy as np

from te_gym import Context, oracles, simulation
from te_gym.methods import Policy, installed_method, works_in

_TOP = 0.1


@works_in("Allocation-v0", kind="solver")
def lp_top(context: Context) -> Policy:
    """The linear program for the largest tenth of demands; the rest on their shortest paths."""
    scenario, options = context.scenario, context.options
    solver = oracles.PathSolver(scenario, options["objective"], options["penalty"])

    def route(
        splits: np.ndarray, demand: np.ndarray, large: np.ndarray, capacity: np.ndarray
    ) -> np.ndarray:
        splits[large] = solver.on_pairs(np.flatnonzero(large), demand[large], capacity)
        if options["objective"] == "mlu":
            return splits
        left = capacity - scenario.paths.load(splits * (demand * large)[:, None])
        return simulation.admit(scenario, demand * ~large, splits, left.clip(min=0))

    return _from_shortest_paths(context, route)


@works_in("Allocation-v0", kind="solver")
def lp_top_pinned(context: Context) -> Policy:
    """`lp-top` with the small demands routed first, so that the program plans around them."""
    scenario, options = context.scenario, context.options
    solver = oracles.PathSolver(scenario, options["objective"], options["penalty"])

    def route(
        splits: np.ndarray, demand: np.ndarray, large: np.ndarray, capacity: np.ndarray
    ) -> np.ndarray:
        small = demand * ~large
        if options["objective"] == "mlu":
            live = scenario.paths.bottleneck(capacity) > 0
            pinned = scenario.paths.load(splits * live * small[:, None])
            found = oracles.reroute(scenario, demand - small, capacity=capacity, background=pinned)
            return np.where(large[:, None], found[0], splits)
        splits = simulation.admit(scenario, small, splits, capacity)
        left = (capacity - scenario.paths.load(splits * small[:, None])).clip(min=0)
        splits[large] = solver.on_pairs(np.flatnonzero(large), demand[large], left)
        return splits

    return _from_shortest_paths(context, route)


def _from_shortest_paths(context: Context, route: Callable[..., np.ndarray]) -> Policy:
    shortest = installed_method("shortest-path")(context)

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        demand, capacity = (observation[key].astype(float) for key in ("demand", "capacity"))
        splits: np.ndarray = shortest(observation)
        if not demand.any():
            return splits
        return route(splits, demand, demand >= np.quantile(demand[demand > 0], 1 - _TOP), capacity)

    return policy
