"""The one simulator: what a routing achieves, what it disturbs, ADMM, and packing flows."""

from te_gym.simulation.counterfactual import counterfactuals
from te_gym.simulation.equal_cost import ecmp
from te_gym.simulation.flow_groups import flow_pairs
from te_gym.simulation.link_flows import LinkFlows
from te_gym.simulation.packing import pack_flows
from te_gym.simulation.placement import admit, first_fit
from te_gym.simulation.refinement import admm
from te_gym.simulation.routings import disturbance, raecke
from te_gym.simulation.simulator import Outcome, simulate
from te_gym.simulation.stages import exact_volumes, two_stage
from te_gym.simulation.subset_sum import fast_ssp

__all__ = [
    "LinkFlows",
    "Outcome",
    "admit",
    "admm",
    "counterfactuals",
    "disturbance",
    "ecmp",
    "exact_volumes",
    "fast_ssp",
    "first_fit",
    "flow_pairs",
    "pack_flows",
    "raecke",
    "simulate",
    "two_stage",
]
