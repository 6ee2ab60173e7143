"""Placing demands or flows one by one, on paths that have room."""

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Floats, Indices, Ints, amounts
from te_gym._compile import kernel
from te_gym.network.trie import Trie
from te_gym.scenarios.scenario import Scenario, checked_scenario
from te_gym.simulation.flow_groups import Groups, build_groups
from te_gym.simulation.inputs import checked_capacity, checked_state
from te_gym.simulation.subset_sum import ROUNDING
from te_gym.traffic.flows import CLASSES


def admit(scenario: Scenario, demand: ArrayLike, splits: ArrayLike, capacity: ArrayLike) -> Floats:
    """The (D, K) `splits`, cut down until they fit: in turn, each path gets what capacity is left.

    A pair with no demand keeps its row.
    """
    demand, left = checked_state(checked_scenario(scenario), demand, capacity)
    granted = amounts(splits, "splits", scenario.paths.mask.shape)
    _admit(scenario.paths._trie, demand, left, granted)
    return granted


def first_fit(scenario: Scenario, volume: ArrayLike, capacity: ArrayLike) -> Ints:
    """(F,) by class and then largest first, each flow's shortest tunnel that has room, or 0."""
    groups, left = build_groups(scenario), checked_capacity(scenario, capacity)
    volume, tunnels = amounts(volume, "volume", groups.pair.shape), np.zeros_like(groups.pair)
    for level in range(CLASSES):
        fit(scenario.paths._trie, groups, volume, groups.flows_of(level), left, tunnels)
    return tunnels


def fit(
    trie: Trie, groups: Groups, volume: Floats, flows: Ints, left: Floats, tunnels: Ints
) -> None:
    """Each of `flows` takes its shortest tunnel on which enough capacity is `left`."""
    flows = _largest_first(flows, volume)
    tunnels[flows] = _first_fit(trie, groups.rank, groups.pair[flows], volume[flows], left)


def follow(
    trie: Trie,
    groups: Groups,
    volume: Floats,
    flows: Ints,
    allocation: Floats,
    left: Floats,
    tunnels: Ints,
) -> None:
    """Each of `flows` takes the tunnel that has room and the most of its `allocation` unused.

    A flow is passed over if its pair's unused allocations do not cover half of it.
    """
    flows = _largest_first(flows, volume)
    tunnels[flows] = _follow(trie, allocation.copy(), groups.pair[flows], volume[flows], left)


def _largest_first(flows: Ints, volume: Floats) -> Ints:
    return flows[np.argsort(-volume[flows], kind="stable")]


@kernel
def _admit(trie: Trie, demand: Floats, left: Floats, splits: Floats) -> None:
    for pair in np.flatnonzero(demand):
        for slot in range(splits.shape[1]):
            granted, entry = demand[pair] * splits[pair, slot], trie.head[pair, slot]
            while entry and granted:
                granted, entry = min(granted, max(left[trie.link[entry]], 0.0)), trie.rest[entry]
            splits[pair, slot], entry = granted / demand[pair], trie.head[pair, slot]
            while entry and granted:
                left[trie.link[entry]] -= granted
                entry = trie.rest[entry]


@kernel
def _first_fit(trie: Trie, rank: Ints, pairs: Ints, sizes: Floats, left: Floats) -> Ints:
    tunnels = np.zeros(len(pairs), np.int64)
    for i, pair in enumerate(pairs):
        for place in range(rank.shape[1]):
            if _take(trie.link, trie.rest, trie.head[pair, rank[pair, place]], sizes[i], left):
                tunnels[i] = rank[pair, place] + 1
                break
    return tunnels


@kernel
def _follow(trie: Trie, unused: Floats, pairs: Ints, sizes: Floats, left: Floats) -> Ints:
    tunnels = np.zeros(len(pairs), np.int64)
    for i, pair in enumerate(pairs):
        if unused[pair].sum() >= sizes[i] / 2:
            for slot in np.argsort(-unused[pair]):
                if _take(trie.link, trie.rest, trie.head[pair, slot], sizes[i], left):
                    tunnels[i] = slot + 1
                    unused[pair, slot] -= sizes[i]
                    break
    return tunnels


@kernel
def _take(link: Indices, rest: Indices, path: int, size: float, left: Floats) -> bool:
    entry, need = path, size * (1.0 - ROUNDING)
    while entry and left[link[entry]] >= need:
        entry = rest[entry]
    if entry or not path:
        return False
    while path:
        left[link[path]], path = max(left[link[path]] - size, 0.0), rest[path]
    return True
