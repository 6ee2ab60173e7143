"""The score of the environments that are held against the least MLU on any paths."""

from typing import Any

import numpy as np

from te_gym import oracles
from te_gym._arrays import Floats
from te_gym.envs.scoring import ROUNDING
from te_gym.errors import SolverError
from te_gym.scenarios import Scenario


def routable(scenario: Scenario, demand: Floats, capacity: Floats) -> Floats:
    """`demand` without the pairs that have no live candidate path, which are lost."""
    return np.asarray(demand * (scenario.paths.bottleneck(capacity) > 0).any(axis=1))


def least_mlu(scenario: Scenario, demand: Floats, capacity: Floats) -> oracles.LinkSolution:
    return oracles.any_path_mlu(scenario, routable(scenario, demand, capacity), capacity=capacity)


def mlu_score(optimum: Any, mlu: Any) -> Any:
    """`optimum / mlu`, or 1 with no load. Only rounding is trimmed, so that a fault shows."""
    score = (optimum + (mlu == 0)) / (mlu + (mlu == 0))
    if not np.less_equal(score, 1.0 + ROUNDING).all():
        raise SolverError("the action beat the proven optimum, so one of the two is wrong")
    return np.minimum(score, 1.0)
