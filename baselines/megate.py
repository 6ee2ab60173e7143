"""MegaTE (SIGCOMM 2024): a program between sites, and then FastSSP. And first fit, with neither."""

from collections.abc import Callable

import numpy as np

from te_gym import Context, Scenario, oracles, simulation
from te_gym.methods import Policy, works_in

_EPSILON = 1e-3  # what the longest tunnel's flow is worth less
_GAP = 0.002


@works_in("Endpoint-v0", kind="solver")
def megate(context: Context) -> Policy:
    """Class by class, the linear program between sites, and then FastSSP."""
    # A vertex splits few pairs, and so packs well.
    return _in_two_stages(context.scenario, max_site_flow(context.scenario).vertex)


@works_in("Endpoint-v0", kind="solver")
def megate_ascent(context: Context) -> Policy:
    """`megate` with the first-order oracle, to a proven 0.2%, as its first stage."""
    solver = max_site_flow(context.scenario)
    return _in_two_stages(
        context.scenario, lambda demand, capacity: solver.ascend(demand, capacity, _GAP)[0].splits
    )


megate_ascent.tolerance = _GAP  # type: ignore[attr-defined]


def max_site_flow(scenario: Scenario) -> oracles.PathSolver:
    """Equation 2: the most flow, with a slight preference for short tunnels."""
    return oracles.PathSolver(scenario, worth=tunnel_worth(scenario))


def tunnel_worth(scenario: Scenario) -> np.ndarray:
    """(D, K) of a unit of flow, after the path term of equations 1 and 2."""
    length = scenario.paths.total(scenario.network.weight)
    return np.asarray(1 - _EPSILON * length / length.max())


def _in_two_stages(
    scenario: Scenario, first: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> Policy:
    return lambda seen: simulation.two_stage(
        scenario, *simulation.exact_volumes(seen, scenario.unit), first
    )


@works_in("Endpoint-v0")
def first_fit(context: Context) -> Policy:
    """By class and then largest first, each flow takes its shortest tunnel that has room."""
    scenario = context.scenario
    return lambda seen: simulation.first_fit(
        scenario, *simulation.exact_volumes(seen, scenario.unit)
    )
