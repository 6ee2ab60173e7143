"""Räcke's oblivious routing: a weighted set of FRT trees, and the paths that they give each pair.

Each tree is drawn under link lengths that grow with the load of the trees before it. The trees use
the links that have capacity in both directions; a pair that those do not join gets no path here.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import floor, log2

import numpy as np

from te_gym._arrays import Bools, Floats, Ints
from te_gym._seeding import random_stream
from te_gym._storage import cached_arrays, digest
from te_gym.network.graph import Network, distances

Walk = tuple[int, ...]  # nodes
Distribution = dict[tuple[int, int], dict[Walk, float]]
Climb = list[tuple[int, Walk]]  # from a leaf to the root: each cluster, and the walk to its parent

_EPSILON = 0.1  # how fast a loaded link lengthens
_LONGEST = 2**30  # lengths are whole numbers, so that ties do not depend on rounding


def raecke_distribution(network: Network, seed: int) -> Distribution:
    """For each pair, the probability of each of its paths. It is cached on disk."""

    def flattened() -> dict[str, Ints | Floats]:
        found = _distribution(network, seed)
        return {
            "nodes": np.array([node for walk in found for node in walk], np.int64),
            "sizes": np.array([len(walk) for walk in found], np.int64),
            "probability": np.array(list(found.values())),
        }

    key = digest(str(seed), network.src, network.dst, network.capacity)
    stored = cached_arrays("raecke-v1", key, flattened)
    nodes, ends = stored["nodes"].tolist(), np.cumsum([0, *stored["sizes"]]).tolist()
    by_pair: Distribution = defaultdict(dict)
    for (start, end), share in zip(pairwise(ends), stored["probability"].tolist(), strict=True):
        by_pair[nodes[start], nodes[end - 1]][tuple(nodes[start:end])] = share
    return dict(by_pair)


def _distribution(network: Network, seed: int) -> dict[Walk, float]:
    probability: dict[Walk, float] = defaultdict(float)
    for weight, climbs in _weighted_trees(network, seed):
        for rising in climbs:
            for falling in climbs:
                if rising is not falling and rising[-1] == falling[-1]:
                    probability[_tree_path(rising, falling)] += weight
    return probability


def _weighted_trees(network: Network, seed: int) -> Iterator[tuple[float, list[Climb]]]:
    """Multiplicative weights. A tree weighs 1 over its congestion, until the weights sum to 1."""
    link_of = np.full((network.num_nodes,) * 2, -1)
    up = np.flatnonzero(network.capacity > 0)
    link_of[network.src[up], network.dst[up]] = up
    two_way = (network.capacity > 0) & (link_of[network.dst, network.src] >= 0)
    random, usage, left = random_stream("raecke", seed), np.zeros(network.num_links), 1.0
    while two_way.any() and left > 1e-9:
        length = np.rint(_LONGEST * np.exp(_EPSILON * (usage - usage.max()))).clip(min=1)
        climbs, tree_edges = _frt_tree(network, np.where(two_way, length, np.inf), random)
        load = np.zeros(network.num_links)
        for inside, walk in tree_edges:
            cut = network.capacity[two_way & inside[network.src] & ~inside[network.dst]].sum()
            load[link_of[walk[:-1], walk[1:]]] += cut
            load[link_of[walk[1:], walk[:-1]]] += cut
        congestion = load / np.where(two_way, network.capacity, 1.0)
        weight = min(1 / congestion.max(), left)
        yield weight, climbs
        usage, left = usage + congestion / congestion.max(), left - weight


def _frt_tree(
    network: Network, length: Floats, random: np.random.RandomState
) -> tuple[list[Climb], list[tuple[Bools, Walk]]]:
    """Each node's climb, and each tree edge as its lower cluster and its walk between centres."""
    nodes, distance = network.num_nodes, distances(network, length)
    order, beta = random.permutation(nodes), 2 ** random.random_sample()
    toward = _next_hops(network, length, distance)
    climbs: list[Climb] = [[] for _ in range(nodes)]
    tree_edges: list[tuple[Bools, Walk]] = []

    def split(inside: Bools, centre: int, radius: float) -> None:
        owner = order[(distance[order] <= radius).argmax(axis=0)]  # the earliest node in reach
        for claimant in np.unique(owner[inside]).tolist():
            child = inside & (owner == claimant)
            members = np.flatnonzero(child).tolist()
            walk = [members[0] if len(members) == 1 else claimant]
            while walk[-1] != centre:
                walk.append(int(toward[walk[-1], centre]))
            tree_edges.append((child, tuple(walk)))
            for member in members:
                climbs[member].insert(0, (len(tree_edges), tuple(walk)))
            if len(members) > 1:
                split(child, claimant, radius / 2)

    root_of = order[np.isfinite(distance[order]).argmax(axis=0)]
    level = floor(log2(distance[np.isfinite(distance)].max()))
    for node, root in enumerate(root_of.tolist()):
        climbs[node].append((-root, (root,)))
    for root in np.unique(root_of).tolist():
        split(root_of == root, root, beta * 2.0 ** (level - 1))
    return climbs, tree_edges


def _next_hops(network: Network, length: Floats, distance: Floats) -> Ints:
    """[node, target] the lowest neighbour on a shortest path."""
    toward = np.full(distance.shape, network.num_nodes)
    shortest = distance[network.src] == length[:, None] + distance[network.dst]
    np.minimum.at(toward, network.src, np.where(shortest, network.dst[:, None], len(toward)))
    return toward


def _tree_path(rising: Climb, falling: Climb) -> Walk:
    """Up to the lowest cluster that holds both leaves and down again, with loops cut out."""
    shared = 1
    while rising[-shared - 1][0] == falling[-shared - 1][0]:
        shared += 1
    walk = [node for _, part in rising[:-shared] for node in part]
    walk += [node for _, part in falling[-shared - 1 :: -1] for node in part[::-1]]
    path: list[int] = []
    for node in walk:
        if node in path:
            del path[path.index(node) + 1 :]
        else:
            path.append(node)
    return tuple(path)
