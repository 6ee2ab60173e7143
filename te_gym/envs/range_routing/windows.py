"""Where in a trace a range routing is chosen, and the range that it should have been chosen for."""

from itertools import pairwise

import numpy as np

from te_gym._arrays import Floats, whole
from te_gym.errors import InputError
from te_gym.oracles.ranges import RangeProblem, oblivious_splits, pose_range
from te_gym.scenarios import Scenario

_MANY_PAIRS = 600


def decision_steps(scenario: Scenario, split: str, history: int, horizon: int) -> list[int]:
    """The first unseen step of each window.

    A window's future lies within the split. Its past may lie before it, but not beyond a gap.
    """
    history, horizon = whole(history, "history", 1), whole(horizon, "horizon", 1)
    within, steps = scenario.steps(split), []
    for start, stop in pairwise([0, *scenario.gaps, len(scenario)]):
        first, last = max(within.start, start + history), min(within.stop, stop) - horizon
        steps += list(range(first, last + 1, horizon))
    if within and not steps:
        raise InputError(
            f"the {split} split has no unbroken run of {history} matrices to see and {horizon} to "
            "route; shorten history or horizon"
        )
    return steps


def range_of(matrices: Floats) -> tuple[Floats, Floats]:
    return np.min(matrices, axis=0), np.max(matrices, axis=0)


def target_problem(scenario: Scenario, matrices: Floats, capacity: Floats) -> RangeProblem:
    """For the last matrix seen and the unseen ones. Ties go to the oblivious routing."""
    gap = 1e-3 if len(scenario.pairs) <= _MANY_PAIRS else 1e-2
    return pose_range(scenario, *range_of(matrices), gap, capacity, oblivious_splits(scenario))
