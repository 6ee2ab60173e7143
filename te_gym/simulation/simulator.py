"""What given splits achieve."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Floats, finite
from te_gym.scenarios import Scenario
from te_gym.simulation import tiles
from te_gym.simulation.inputs import checked_shape, checked_state
from te_gym.simulation.link_flows import LinkFlows
from te_gym.simulation.objective import DEFAULT_PENALTY
from te_gym.simulation.routings import run_by_links


@dataclass(frozen=True, eq=False)
class Outcome:
    value: float  # the objective: delivered flow, latency-penalised flow, or MLU
    mlu: float  # the highest offered load over capacity, among links that are up
    satisfied: float  # delivered flow over all demand
    lost: float  # the share of demand whose pairs have no live path
    splits: Floats  # (D, K) the share of its demand that each path was really offered
    load: Floats  # (E,) offered to each link, before any drop


def simulate(
    scenario: Scenario,
    demand: ArrayLike,
    splits: ArrayLike | LinkFlows,
    objective: str = "flow",
    *,
    capacity: ArrayLike | None = None,
    penalty: float = DEFAULT_PENALTY,
) -> Outcome:
    """Route the (D,) `demand` by the (D, K) `splits`, or by `LinkFlows`.

    Missing slots are ignored, and a negative ratio counts as 0. For "flow" and "latency", a row
    that sums above 1 is scaled down to 1, and what a smaller row leaves is not sent. For "mlu", a
    row is scaled to 1, and an all-zero row is an even split. A row's share on failed paths moves to
    its live paths in proportion, or evenly if they hold nothing. A pair with no live path is lost.

    A path delivers what it was offered, divided by the highest utilisation along it where that is
    above 1.

    Args:
        objective: "flow" sums the delivered flow. "latency" weights each path's by
            `max(0, 1 - penalty * stretch)`, where stretch is its length over that of its pair's
            shortest candidate, less 1. "mlu" is the maximum link utilisation.
        capacity: (E,) such as `scenario.capacity(step)`; the network's own by default.
    """
    parts = tiles.build_tiles(scenario, objective, penalty)
    demand, capacity = checked_state(scenario, demand, capacity)
    if isinstance(splits, LinkFlows):
        figures, played, load = run_by_links(scenario, demand, splits, objective, capacity)
    else:
        action = checked_shape(splits, scenario.paths.mask.shape, "splits")
        figures, played, load = tiles.run(parts, demand, capacity, action)
        if np.isnan(figures[0]):
            finite(action, "splits", action.shape)
    return Outcome(*figures, played, load)
