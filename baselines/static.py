"""Routings that never look at the traffic."""

from functools import lru_cache

import numpy as np

from te_gym import Context, simulation
from te_gym.benchmark.methods import Policy, with_options, works_in
from te_gym.network.raecke import raecke_distribution
from te_gym.oracles.ranges import oblivious_splits
from te_gym.simulation.routings import play


@works_in("CriticalFlow-v0", "RangeRouting-v0")
def ecmp(context: Context) -> Policy:
    """Hop-by-hop ECMP on the link weights."""
    if context.environment == "CriticalFlow-v0":
        return with_options(_no_flow, default_routing="ecmp")

    @lru_cache(maxsize=64)
    def routing(up: bytes) -> simulation.LinkFlows:
        return simulation.ecmp(context.scenario, capacity=np.frombuffer(up, bool))

    return lambda observation: routing((observation["capacity"] > 0).tobytes())


@works_in("Allocation-v0", "RangeRouting-v0")
def raecke(context: Context) -> Policy:
    """Each candidate path in proportion to its probability in Räcke's oblivious routing."""
    scenario = context.scenario
    distribution = raecke_distribution(scenario.network, scenario._path_seed)
    splits = np.zeros(scenario.paths.mask.shape)
    for row, slot in np.argwhere(scenario.paths.mask).tolist():
        walk = tuple(scenario.paths.nodes(row, slot))
        splits[row, slot] = distribution.get((walk[0], walk[-1]), {}).get(walk, 0.0)
    splits = play(scenario, splits, np.ones(scenario.network.num_links)).splits
    return lambda _observation: splits.copy()


@works_in("Allocation-v0", "CriticalFlow-v0", "RangeRouting-v0")
def oblivious(context: Context) -> Policy:
    """The splits with the least worst-case ratio of MLU over all matrices."""
    if context.environment == "CriticalFlow-v0":
        return with_options(_no_flow, default_routing="oblivious")
    splits = oblivious_splits(context.scenario)
    return lambda _observation: splits.copy()


def _no_flow(observation: dict[str, np.ndarray]) -> np.ndarray:
    return -np.ones_like(observation["demand"])
