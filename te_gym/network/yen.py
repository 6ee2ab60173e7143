"""Yen's k shortest simple paths for one pair, with spur searches put off until they matter.

Paths are ranked as in `shortest`.
"""

import heapq

import numpy as np

from te_gym._arrays import Bools, Ints
from te_gym._compile import kernel
from te_gym.network.search import FAR, Graph, length_of, take_best


@kernel
def yen(graph: Graph, remaining: Ints, source: int, target: int, k: int) -> list[Ints]:
    closed = np.zeros(len(graph.src), np.bool_)
    first = _spur(graph, remaining, closed, source, target)
    found, fork = [first], 0
    # Each branch stands for the paths that follow found[parent] for `hop` hops and then leave it.
    # It waits under a lower bound on their length; once searched, its best path is a candidate.
    branches = [(0, 0, 0) for _ in range(0)]
    candidates, lengths, forks = [first], [FAR], [0]
    while len(found) < k:
        so_far = 0
        for hop, taken in enumerate(found[-1]):
            if hop >= fork:
                bound = _detour_bound(graph, remaining, found[-1], hop)
                if bound < FAR:
                    heapq.heappush(branches, (so_far + bound, len(found) - 1, hop))
            so_far += graph.length[taken]
        while branches and branches[0][0] <= min(lengths):
            _, parent, hop = heapq.heappop(branches)
            root = found[parent][:hop]
            _close(graph, closed, found, root)
            spur = _spur(graph, remaining, closed, graph.src[found[parent][hop]], target)
            if len(spur):
                candidates.append(np.concatenate((root, spur)))
                lengths.append(length_of(graph, candidates[-1]))
                forks.append(hop)
        if min(lengths) == FAR:
            break
        best = take_best(graph, candidates, lengths)
        found.append(candidates[best])
        fork = forks[best]
    return found


@kernel
def _detour_bound(graph: Graph, remaining: Ints, path: Ints, hop: int) -> int:
    """No way to the target that leaves `path` at `hop` is shorter than this."""
    node = graph.src[path[hop]]
    previous = graph.src[path[hop - 1]] if hop else -1
    bound = FAR
    for link in graph.out_links[graph.out_start[node] : graph.out_start[node + 1]]:
        if link != path[hop] and graph.dst[link] != previous:
            bound = min(bound, graph.length[link] + remaining[graph.dst[link]])
    return bound


@kernel
def _close(graph: Graph, closed: Bools, found: list[Ints], root: Ints) -> None:
    """Close the links that lead back into `root`, or continue it as a found path does."""
    closed[:] = False
    for link in root:
        node = graph.src[link]
        for entering in graph.in_links[graph.in_start[node] : graph.in_start[node + 1]]:
            closed[entering] = True
    for path in found:
        if len(path) > len(root) and np.array_equal(path[: len(root)], root):
            closed[path[len(root)]] = True


@kernel
def _spur(graph: Graph, remaining: Ints, closed: Bools, source: int, target: int) -> Ints:
    """The first-ranked path over open links, or an empty one. A*, guided by `remaining`."""
    reached = np.full(len(remaining), FAR)
    reached[source] = 0
    queue = [(remaining[source], source)]
    while queue and queue[0][0] <= reached[target]:  # on through ties, to see all shortest paths
        estimate, node = heapq.heappop(queue)
        if estimate > reached[node] + remaining[node]:
            continue
        for link in graph.out_links[graph.out_start[node] : graph.out_start[node + 1]]:
            after, through = graph.dst[link], reached[node] + graph.length[link]
            if not closed[link] and through < reached[after] and remaining[after] < FAR:
                reached[after] = through
                heapq.heappush(queue, (through + remaining[after], after))
    if reached[target] == FAR:
        return np.empty(0, np.int64)

    # Walk the links that lie on shortest paths, lowest node first, and back out of dead ends.
    path = np.empty(len(remaining), np.int64)
    node, hops = source, 0
    while node != target:
        for link in graph.out_links[graph.out_start[node] : graph.out_start[node + 1]]:
            if not closed[link] and reached[node] + graph.length[link] == reached[graph.dst[link]]:
                path[hops], hops, node = link, hops + 1, graph.dst[link]
                break
        else:
            reached[node] = FAR
            hops -= 1
            node = graph.src[path[hops]]
    return path[:hops].copy()
