"""Proven optima, from HiGHS, and the solvers that methods decide with."""

from te_gym.oracles.adversary import WorstCase, worst_case
from te_gym.oracles.any_paths import LinkSolution, any_path_mlu, any_path_routing
from te_gym.oracles.calibration import calibrate
from te_gym.oracles.delay import least_delay
from te_gym.oracles.hedging import hedged_splits
from te_gym.oracles.on_paths import Solution, optimum
from te_gym.oracles.ranges import oblivious_routing, oblivious_splits, range_routing
from te_gym.oracles.rerouting import reroute
from te_gym.oracles.solvers import PathSolver, linear_program

__all__ = [
    "LinkSolution",
    "PathSolver",
    "Solution",
    "WorstCase",
    "any_path_mlu",
    "any_path_routing",
    "calibrate",
    "hedged_splits",
    "least_delay",
    "linear_program",
    "oblivious_routing",
    "oblivious_splits",
    "optimum",
    "range_routing",
    "reroute",
    "worst_case",
]
