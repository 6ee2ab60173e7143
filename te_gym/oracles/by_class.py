"""The most flow, weighted by class, if flows could be split: a bound for any assignment."""

from functools import lru_cache

import numpy as np

from te_gym._arrays import Floats, read_only
from te_gym.network import PathSet
from te_gym.oracles.on_paths import PathOracle
from te_gym.oracles.proof import Bracket
from te_gym.simulation.objective import Model


def weighted_optimum(
    paths: PathSet, weights: tuple[float, ...], demand: Floats, capacity: Floats, gap: float
) -> Bracket:
    """For the (C, D) `demand`. Pairs with no live path are left out."""
    found = _oracle(paths, weights).solve(demand.ravel(), capacity, gap, cache=True)
    return Bracket(found.value * max(weights), found.bound * max(weights))


@lru_cache(maxsize=4)
def _oracle(paths: PathSet, weights: tuple[float, ...]) -> PathOracle:
    """Each pair appears once for each class, with the same paths."""
    copies = (len(weights), 1)
    trie = paths._trie._replace(head=np.tile(paths._trie.head, copies))
    stacked = PathSet(paths._network, np.tile(paths._pairs, copies), trie, None)
    worth = stacked.mask * np.repeat(weights, len(paths.mask))[:, None] / max(weights)
    return PathOracle(stacked, Model(trie, stacked.mask, read_only(worth), False))
