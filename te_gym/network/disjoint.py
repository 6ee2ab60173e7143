"""Up to k link-disjoint paths of least total length: a minimum-cost flow on unit capacities."""

import heapq

import numpy as np

from te_gym._arrays import Bools, Ints
from te_gym._compile import kernel
from te_gym.network.search import FAR, Graph, joined, length_of, take_best


@kernel
def disjoint_routes(graph: Graph, sources: Ints, target: int, k: int) -> tuple[Ints, Ints]:
    """The `hops` and `links` of `Routes`, from each of `sources` to `target`."""
    hops = np.zeros((len(sources), k), np.int64)
    paths = [np.empty(0, np.int64)]
    for row, source in enumerate(sources):
        used = np.zeros(len(graph.src), np.bool_)
        potential = np.zeros(len(graph.out_start) - 1, np.int64)
        count = 0
        while count < k and _augment(graph, used, potential, source, target):
            count += 1
        found = [_peel(graph, used, source, target) for _ in range(count)]
        lengths = [length_of(graph, path) for path in found]
        for slot in range(count):
            paths.append(found[take_best(graph, found, lengths)])
            hops[row, slot] = len(paths[-1])
    return hops, joined(paths, hops)


@kernel
def _augment(graph: Graph, used: Bools, potential: Ints, source: int, target: int) -> bool:
    """Send one more unit by the cheapest way, which may undo used links. False if there is none."""
    reached = np.full(len(potential), FAR)
    entered_by = np.full(len(potential), -1)
    reached[source] = 0
    queue = [(0, source)]
    while queue:
        cost, node = heapq.heappop(queue)
        if node == target:
            break
        if cost > reached[node]:
            continue
        for undo in (False, True):
            start = graph.in_start if undo else graph.out_start
            for link in (graph.in_links if undo else graph.out_links)[
                start[node] : start[node + 1]
            ]:
                after = graph.src[link] if undo else graph.dst[link]
                length = -graph.length[link] if undo else graph.length[link]
                through = cost + length + potential[node] - potential[after]
                if used[link] == undo and through < reached[after]:
                    reached[after], entered_by[after] = through, link
                    heapq.heappush(queue, (through, after))
    if reached[target] == FAR:
        return False
    potential += np.minimum(reached, reached[target])  # keeps every reduced length non-negative
    node = target
    while node != source:
        link = entered_by[node]
        node = graph.dst[link] if used[link] else graph.src[link]
        used[link] = not used[link]
    return True


@kernel
def _peel(graph: Graph, used: Bools, source: int, target: int) -> Ints:
    """Take one path out of the flow. A cheapest flow has no cycle, so the path is simple."""
    path = np.empty(len(graph.out_start), np.int64)
    node, hops = source, 0
    while node != target:
        for link in graph.out_links[graph.out_start[node] : graph.out_start[node + 1]]:
            if used[link]:
                used[link] = False
                path[hops], hops, node = link, hops + 1, graph.dst[link]
                break
    return path[:hops].copy()
