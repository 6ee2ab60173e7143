"""The k shortest simple paths from every node to one target, in one sweep outward from it.

A simple path is a link, and then a simple path that avoids the link's tail. So each node lists its
paths in order, by merging its neighbours' lists, much as Dijkstra's algorithm merges distances. A
list is cut off after a few entries. The cut travels on as a mark, beyond which no neighbour can
trust its own order; the rare node that meets one before it has k paths turns to Yen's algorithm.

Paths of equal length are ranked by their node sequence. The answer is therefore unique, and any
other exact algorithm must give the same paths.
"""

import heapq

import numpy as np

from te_gym._arrays import Bools, Ints
from te_gym._compile import kernel
from te_gym.network.search import Graph, distances_to
from te_gym.network.yen import yen

Suffix = tuple[int, int, int, int]  # its first link, the suffix after that, its length and hops
Offer = tuple[int, int, int, int]  # a length, the node that offers, its path's rank, the link to it


@kernel
def shortest_routes(graph: Graph, sources: Ints, target: int, k: int) -> tuple[Ints, Ints]:
    """The `hops` and `links` of `Routes`, from each of `sources` to `target`."""
    suffixes, listed = _sweep(graph, target, k)
    hops = np.zeros((len(sources), k), np.int64)
    for row, source in enumerate(sources):
        for slot in range(k):
            hops[row, slot] = suffixes[listed[source, slot]][3]
    links, end = np.empty(hops.sum(), np.int64), 0
    for source in sources:
        for entry in listed[source, :k]:
            while entry:
                links[end], entry, end = suffixes[entry][0], suffixes[entry][1], end + 1
    return hops, links


@kernel
def _sweep(graph: Graph, target: int, k: int) -> tuple[list[Suffix], Ints]:
    """All suffixes, the empty one first, and each node's in order. Rank `most` is a mark."""
    remaining, most = distances_to(graph, target), k + k // 2 + 1
    listed, count = np.zeros((len(remaining), most), np.int64), np.zeros(len(remaining), np.int64)
    closed = np.zeros(len(remaining), np.bool_)
    suffixes, queue = [(0, 0, 0, 0)], [(0, 0, 0, 0)][:0]
    closed[target] = True
    _offer(graph, queue, closed, 0, target, 0)
    while queue:
        length, after, rank, link = heapq.heappop(queue)
        node = graph.src[link]
        if closed[node]:
            continue
        if rank < most:
            rest = entry = listed[after, rank]
            while suffixes[entry][2] >= remaining[node] and graph.src[suffixes[entry][0]] != node:
                entry = suffixes[entry][1]
            if suffixes[entry][2] >= remaining[node]:  # it comes back through this node
                continue
            if count[node] < most:
                listed[node, count[node]] = len(suffixes)
                suffixes.append((link, rest, length, suffixes[rest][3] + 1))
                _offer(graph, queue, closed, length, node, count[node])
                count[node] += 1
                continue
        closed[node] = True
        if count[node] < k:
            for path in yen(graph, remaining, node, target, k)[count[node] :]:
                rest = length = 0
                for hops, taken in enumerate(path[::-1]):
                    length += graph.length[taken]
                    suffixes.append((taken, rest, length, hops + 1))
                    rest = len(suffixes) - 1
                listed[node, count[node]] = rest
                _offer(graph, queue, closed, length, node, count[node])
                count[node] += 1
        if count[node] >= k:  # or else it has no more paths, and its list is whole
            _offer(graph, queue, closed, length, node, most)
    return suffixes, listed


@kernel
def _offer(
    graph: Graph, queue: list[Offer], closed: Bools, length: int, node: int, rank: int
) -> None:
    for i in range(graph.in_start[node], graph.in_start[node + 1]):
        link = graph.in_links[i]
        if not closed[graph.src[link]]:
            heapq.heappush(queue, (length + graph.length[link], node, rank, link))
