"""Scenarios, and the catalogue of public networks and traffic."""

from te_gym.scenarios.catalogue import load_network, load_scenario
from te_gym.scenarios.scenario import Scenario

__all__ = ["Scenario", "load_network", "load_scenario"]
