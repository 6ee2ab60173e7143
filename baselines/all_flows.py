"""Rerouting every flow, whatever the task's budget."""

import numpy as np

from te_gym import Context
from te_gym.methods import Policy, with_options, works_in

from .last_seen import on_paths


@works_in("CriticalFlow-v0", "RangeRouting-v0")
def smore(context: Context) -> Policy:
    """All flows rerouted for the latest traffic seen, to whichever optimum the solver finds."""
    if "max_flows" in context.options:  # the environment does the rerouting
        return with_options(_all, max_flows=None, tie_break="solver")
    return on_paths(context)


@works_in("CriticalFlow-v0")
def least_change_lp(context: Context) -> Policy:
    """All flows rerouted at each step, to the optimum that moves the least traffic."""
    return with_options(_all, max_flows=None, tie_break="least-change")


def _all(observation: dict[str, np.ndarray]) -> np.ndarray:
    return np.ones_like(observation["demand"])
