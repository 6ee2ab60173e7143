"""Routings that never look at the traffic."""

import numpy as np

from te_gym import Context
from te_gym.benchmark.methods import Policy, with_options, works_in
from te_gym.oracles.ranges import oblivious_splits


@works_in("CriticalFlow-v0")
def ecmp(context: Context) -> Policy:
    """Hop-by-hop ECMP on the link weights."""
    return with_options(_no_flow, default_routing="ecmp")


@works_in("Allocation-v0", "CriticalFlow-v0")
def oblivious(context: Context) -> Policy:
    """The splits with the least worst-case ratio of MLU over all matrices."""
    if context.environment == "CriticalFlow-v0":
        return with_options(_no_flow, default_routing="oblivious")
    splits = oblivious_splits(context.scenario)
    return lambda _observation: splits.copy()


def _no_flow(observation: dict[str, np.ndarray]) -> np.ndarray:
    return -np.ones_like(observation["demand"])
