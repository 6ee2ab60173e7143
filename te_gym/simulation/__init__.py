"""The one simulator: what a routing achieves, what it disturbs, ADMM, and packing flows."""

from te_gym.simulation.counterfactual import counterfactuals
from te_gym.simulation.equal_cost import ecmp
from te_gym.simulation.link_flows import LinkFlows
from te_gym.simulation.packing import pack_flows
from te_gym.simulation.refinement import admm
from te_gym.simulation.routings import disturbance
from te_gym.simulation.simulator import Outcome, simulate
from te_gym.simulation.subset_sum import fast_ssp

__all__ = [
    "LinkFlows",
    "Outcome",
    "admm",
    "counterfactuals",
    "disturbance",
    "ecmp",
    "fast_ssp",
    "pack_flows",
    "simulate",
]
