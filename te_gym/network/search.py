"""What the path searches share: an adjacency list with exact integer lengths."""

import heapq
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from te_gym._arrays import Floats, Ints
from te_gym._compile import kernel
from te_gym.network.graph import Network

FAR = 2**61
_LONGEST = 2**40  # of one link


class Graph(NamedTuple):
    src: Ints
    dst: Ints
    length: Ints
    out_start: Ints  # node v's links are out_links[out_start[v]:out_start[v + 1]], by far end
    out_links: Ints
    in_start: Ints
    in_links: Ints


def search_graph(network: Network) -> Graph:
    length = _whole_lengths(network.weight)
    src, dst, nodes = network.src, network.dst, np.arange(network.num_nodes + 1)
    out_links, in_links = np.lexsort((dst, src)), np.lexsort((src, dst))
    out_start = np.searchsorted(src[out_links], nodes)
    in_start = np.searchsorted(dst[in_links], nodes)
    return Graph(src, dst, length, out_start, out_links, in_start, in_links)


def _whole_lengths(weight: Floats) -> Ints:
    """Integers in proportion to `weight`, so that ties depend on neither its unit nor rounding.

    They are exact where the weights are multiples of one amount, as 0.1, 0.6 and 0.7 are.
    """
    if weight.max() <= _LONGEST and not (weight % 1).any():
        return weight.astype(np.int64)
    ratios, multiple = weight / weight.min(), 1
    for ratio in np.unique(ratios):
        fraction = Fraction(min(ratio, _LONGEST)).limit_denominator(10**6)
        multiple = lcm(multiple, fraction.denominator)
        if abs(fraction - ratio) > 1e-14 * ratio or multiple * ratios.max() > _LONGEST:
            return np.asarray(np.rint(weight / weight.max() * _LONGEST), np.int64).clip(min=1)
    return np.asarray(np.rint(ratios * multiple), np.int64)


@kernel
def distances_to(graph: Graph, target: int) -> Ints:
    """Dijkstra's algorithm, backwards from `target`; `FAR` where there is no path."""
    distance = np.full(len(graph.out_start) - 1, FAR)
    distance[target] = 0
    queue = [(0, target)]
    while queue:
        reached, node = heapq.heappop(queue)
        if reached > distance[node]:
            continue
        for link in graph.in_links[graph.in_start[node] : graph.in_start[node + 1]]:
            before, through = graph.src[link], reached + graph.length[link]
            if through < distance[before]:
                distance[before] = through
                heapq.heappush(queue, (through, before))
    return distance


@kernel
def length_of(graph: Graph, path: Ints) -> int:
    length = 0
    for link in path:
        length += graph.length[link]
    return length


@kernel
def take_best(graph: Graph, paths: list[Ints], lengths: list[int]) -> int:
    """Which path ranks first: the shortest, then the one with the lowest node sequence.

    Its length becomes `FAR`, to mark it as taken: numba's `pop` corrupts a list of arrays.
    """
    best = lengths.index(min(lengths))
    for i in range(best + 1, len(paths)):
        if lengths[i] == lengths[best]:
            hop = 0
            while paths[i][hop] == paths[best][hop]:
                hop += 1
            if graph.dst[paths[i][hop]] < graph.dst[paths[best][hop]]:
                best = i
    lengths[best] = FAR
    return best


@kernel
def joined(paths: list[Ints], hops: Ints) -> Ints:
    """`paths` end to end."""
    links = np.empty(hops.sum(), np.int64)
    end = 0
    for path in paths:
        for link in path:
            links[end] = link
            end += 1
    return links
