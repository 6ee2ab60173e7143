"""The one simulator: what splits achieve, what one agent changes, and ADMM."""

from te_gym.simulation.counterfactual import counterfactuals
from te_gym.simulation.refinement import admm
from te_gym.simulation.simulator import Outcome, simulate

__all__ = ["Outcome", "admm", "counterfactuals", "simulate"]
