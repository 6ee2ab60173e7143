"""The one simulator: what a routing achieves, what it disturbs, what one agent changes, ADMM."""

from te_gym.simulation.counterfactual import counterfactuals
from te_gym.simulation.equal_cost import ecmp
from te_gym.simulation.link_flows import LinkFlows
from te_gym.simulation.refinement import admm
from te_gym.simulation.routings import disturbance
from te_gym.simulation.simulator import Outcome, simulate

__all__ = ["LinkFlows", "Outcome", "admm", "counterfactuals", "disturbance", "ecmp", "simulate"]
