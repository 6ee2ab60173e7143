"""The usual practice: split ratios between sites, and a hash of each flow to pick its tunnel."""

import numpy as np

from te_gym import Context
from te_gym._arrays import Ints
from te_gym._seeding import stream
from te_gym.benchmark.methods import Method, Policy
from te_gym.simulation.flow_groups import build_groups


def by_hash(method: Method, context: Context) -> Policy:
    """In Endpoint, `method`'s splits as tunnels. A flow's hash ignores its size and its class."""
    split = method(context)
    if context.environment != "Endpoint-v0":
        return split
    pair = build_groups(context.scenario).pair
    hashes = stream("hash", context.seed).rand(len(pair), 1)

    def policy(observation: dict[str, np.ndarray]) -> Ints:
        passed = (np.cumsum(split(observation), axis=1)[pair] <= hashes).sum(axis=1)
        return np.asarray((passed + 1) % (context.scenario.paths.mask.shape[1] + 1))

    return policy
