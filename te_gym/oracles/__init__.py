"""Proven optima, from HiGHS."""

from te_gym.oracles.any_paths import LinkSolution, any_path_mlu
from te_gym.oracles.calibration import calibrate
from te_gym.oracles.on_paths import Solution, optimum

__all__ = ["LinkSolution", "Solution", "any_path_mlu", "calibrate", "optimum"]
