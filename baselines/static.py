"""Routings that never look at the traffic."""

from functools import lru_cache

import numpy as np

from te_gym import Context, oracles, simulation
from te_gym.methods import Policy, with_options, works_in


@works_in("CriticalFlow-v0", "RangeRouting-v0")
def ecmp(context: Context) -> Policy:
    """Hop-by-hop ECMP on the link weights."""
    if "default_routing" in context.options:
        return with_options(_no_flow, default_routing="ecmp")

    @lru_cache(maxsize=64)
    def routing(up: bytes) -> simulation.LinkFlows:
        return simulation.ecmp(context.scenario, capacity=np.frombuffer(up, bool))

    return lambda observation: routing((observation["capacity"] > 0).tobytes())


@works_in("Allocation-v0", "RangeRouting-v0")
def raecke(context: Context) -> Policy:
    """Each candidate path in proportion to its probability in Räcke's oblivious routing."""
    splits = simulation.raecke(context.scenario)
    return lambda _observation: splits.copy()


@works_in("Allocation-v0", "CriticalFlow-v0", "RangeRouting-v0")
def oblivious(context: Context) -> Policy:
    """The splits with the least worst-case ratio of MLU over all matrices."""
    if "default_routing" in context.options:
        return with_options(_no_flow, default_routing="oblivious")
    splits = oracles.oblivious_splits(context.scenario)
    return lambda _observation: splits.copy()


def _no_flow(observation: dict[str, np.ndarray]) -> np.ndarray:
    return -np.ones_like(observation["demand"])
