"""Compiled passes over a routing that is given link by link, not path by path.

A pair's traffic leaves each node over its links in fixed proportions, its `turn`s. The probability
of a path is the product of the turns along it.
"""

from typing import NamedTuple

import numpy as np

from te_gym._arrays import Bools, Floats, Ints
from te_gym._compile import kernel
from te_gym.network.trie import Trie


class Hops(NamedTuple):
    """Pair i uses `link[start[i]:start[i + 1]]`; links into a node come before links out of it."""

    start: Ints
    link: Ints
    turn: Floats
    pairs: Ints
    src: Ints  # (E,)
    dst: Ints
    nodes: int


@kernel
def arrange(hops: Hops) -> int:
    """Put each pair's links in order, and make turns of their shares. A pair that loops, or -1."""
    link, turn = hops.link, hops.turn
    waiting, outflow = np.zeros(hops.nodes, np.int64), np.zeros(hops.nodes)
    for pair in range(len(hops.pairs)):
        done, stop = hops.start[pair], hops.start[pair + 1]
        outflow[:] = 0.0
        for i in range(done, stop):
            waiting[hops.dst[link[i]]] += 1
            outflow[hops.src[link[i]]] += turn[i]
        while done < stop:
            before = done
            for i in range(before, stop):
                chosen, share = link[i], turn[i]
                if not waiting[hops.src[chosen]]:
                    link[i], turn[i] = link[done], turn[done]
                    link[done], turn[done] = chosen, share / outflow[hops.src[chosen]]
                    waiting[hops.dst[chosen]] -= 1
                    done += 1
            if done == before:
                return pair
    return -1


@kernel
def avoid(hops: Hops, up: Bools, wanted: Bools) -> tuple[Floats, Floats, Bools]:
    """Keep the paths that are up, in proportion: new turns, each hop's share, and who has any."""
    turn, share = np.zeros_like(hops.turn), np.zeros_like(hops.turn)
    reach, held, routed = np.empty(hops.nodes), np.empty(hops.nodes), np.zeros_like(wanted)
    for pair in range(len(wanted)):
        routed[pair] = wanted[pair] and _reach(hops, pair, up, reach) > 0.0
        if routed[pair]:
            held[:] = 0.0
            held[hops.pairs[pair, 0]] = 1.0
            for i in range(hops.start[pair], hops.start[pair + 1]):
                near, far = hops.src[hops.link[i]], hops.dst[hops.link[i]]
                if up[hops.link[i]] and reach[far] > 0.0 and held[near] > 0.0:
                    turn[i] = hops.turn[i] * reach[far] / reach[near]
                    share[i] = held[near] * turn[i]
                    held[far] += share[i]
    return turn, share, routed


@kernel
def arrivals(hops: Hops, passes: Floats) -> Floats:
    """(D,) the mean, over a pair's paths, of the least of `passes` along the path."""
    arrives, reach = np.zeros(len(hops.pairs)), np.empty(hops.nodes)
    for pair in range(len(arrives)):
        below = 0.0
        for level in np.unique(passes[hops.link[hops.start[pair] : hops.start[pair + 1]]]):
            arrives[pair] += (level - below) * _reach(hops, pair, passes >= level, reach)
            below = level
    return arrives


@kernel
def on_paths(hops: Hops, trie: Trie) -> Floats:
    """(D, K) the probability of each candidate path."""
    splits, turn = np.zeros(trie.head.shape), np.empty(len(hops.src))
    for pair in range(len(splits)):
        _scatter(hops, pair, turn)
        for slot in range(len(splits[pair])):
            entry = trie.head[pair, slot]
            splits[pair, slot] = 1.0 if entry else 0.0
            while entry:
                splits[pair, slot] *= turn[trie.link[entry]]
                entry = trie.rest[entry]
    return splits


@kernel
def overlap(first: Hops, second: Hops, pair: int) -> float:
    """The sum, over a pair's paths, of the lesser of the two probabilities."""
    ours, theirs = np.empty(len(first.src)), np.empty(len(first.src))
    _scatter(first, pair, ours)
    _scatter(second, pair, theirs)
    if np.abs(ours - theirs).max() < 1e-12:
        return 1.0
    common, total = np.flatnonzero(ours * theirs), 0.0
    stack = [(first.pairs[pair, 0], 1.0, 1.0)]
    while stack:
        node, one, other = stack.pop()
        if node == first.pairs[pair, 1]:
            total += min(one, other)
        for link in common:
            if first.src[link] == node:
                stack.append((first.dst[link], one * ours[link], other * theirs[link]))
    return total


@kernel
def _reach(hops: Hops, pair: int, usable: Bools, reach: Floats) -> float:
    """The chance of reaching the destination on `usable` links: from each node, and the source."""
    reach[:] = 0.0
    reach[hops.pairs[pair, 1]] = 1.0
    for i in range(hops.start[pair + 1] - 1, hops.start[pair] - 1, -1):
        link = hops.link[i]
        if usable[link]:
            reach[hops.src[link]] += hops.turn[i] * reach[hops.dst[link]]
    return float(reach[hops.pairs[pair, 0]])


@kernel
def _scatter(hops: Hops, pair: int, turn: Floats) -> None:
    turn[:] = 0.0
    for i in range(hops.start[pair], hops.start[pair + 1]):
        turn[hops.link[i]] = hops.turn[i]
