"""The usual practice: split ratios between sites, and a hash of each flow to pick its tunnel."""

import numpy as np

from te_gym import Context, simulation
from te_gym.envs import find_environment
from te_gym.methods import Method, Policy, random_stream


def by_hash(method: Method, context: Context) -> Policy:
    """`method`'s splits, as tunnels where flows are indivisible. A hash ignores size and class."""
    split = method(context)
    if not find_environment(context.environment).indivisible:
        return split
    pair = simulation.flow_pairs(context.scenario)
    hashes = random_stream("hash", context.seed).rand(len(pair), 1)

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        passed = (np.cumsum(split(observation), axis=1)[pair] <= hashes).sum(axis=1)
        return np.asarray((passed + 1) % (context.scenario.paths.mask.shape[1] + 1))

    return policy
