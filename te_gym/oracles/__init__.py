"""Proven optima, from HiGHS."""

from te_gym.oracles.adversary import WorstCase, worst_case
from te_gym.oracles.any_paths import LinkSolution, any_path_mlu
from te_gym.oracles.calibration import calibrate
from te_gym.oracles.delay import least_delay
from te_gym.oracles.on_paths import Solution, optimum
from te_gym.oracles.ranges import oblivious_routing, range_routing

__all__ = [
    "LinkSolution",
    "Solution",
    "WorstCase",
    "any_path_mlu",
    "calibrate",
    "least_delay",
    "oblivious_routing",
    "optimum",
    "range_routing",
    "worst_case",
]
