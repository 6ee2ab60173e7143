"""Scores against the least MLU on any paths, and the rounding that every score is allowed."""

from typing import Any

import numpy as np

from te_gym import oracles
from te_gym._arrays import Floats
from te_gym.errors import SolverError
from te_gym.scenarios import Scenario

ROUNDING = 1e-9  # by which a score may exceed 1, and still count as 1


def routable(scenario: Scenario, demand: Floats, capacity: Floats) -> Floats:
    """`demand` without the pairs that have no live candidate path, which are lost."""
    return np.asarray(demand * (scenario.paths.bottleneck(capacity) > 0).any(axis=1))


def least_mlu(scenario: Scenario, demand: Floats, capacity: Floats) -> oracles.LinkSolution:
    return oracles.any_path_mlu(scenario, routable(scenario, demand, capacity), capacity=capacity)


def label_least_mlu(scenario: Scenario, _options: object, step: int) -> oracles.LinkSolution:
    return least_mlu(scenario, scenario.demand(step), scenario.capacity(step))


def mlu_score(optimum: Any, mlu: Any) -> Any:
    """`optimum / mlu`, or 1 with no load. Only rounding is trimmed, so that a fault shows."""
    score = (optimum + (mlu == 0)) / (mlu + (mlu == 0))
    if not np.less_equal(score, 1.0 + ROUNDING).all():
        raise SolverError("the action beat the proven optimum, so one of the two is wrong")
    return np.minimum(score, 1.0)
