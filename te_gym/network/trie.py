"""Paths stored as shared suffixes, and the linear passes over them.

Paths to one destination mostly end alike, so a large network's paths have tens of times more hops
than distinct suffixes. Entry `n` of the trie is the suffix that takes link `link[n]` and goes on as
entry `rest[n]`, with `rest[n] < n`. Entry 0 is the empty suffix. A path is the entry `head[pair,
slot]`, and a missing path is entry 0.

A pass works in place on `values`, which has one number for each entry.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from te_gym._arrays import Floats, Indices, Ints
from te_gym._compile import kernel


class Trie(NamedTuple):
    link: Indices
    rest: Indices
    head: Indices


class Routes(NamedTuple):
    """The paths of some pairs that share a destination, written out hop by hop."""

    pairs: Ints  # (n,) their rows among all pairs
    hops: Ints  # (n, K) the size of each path; 0 for a missing one
    links: Ints  # the paths' links, end to end, in the order of `hops`


def build_trie(destinations: Iterable[Routes], pairs: int, k: int) -> Trie:
    """Merge one destination at a time, so that all hops are never in memory together."""
    head = np.zeros((pairs, k), np.uint32)
    links, rests, size = [np.zeros(1, np.uint32)], [np.zeros(1, np.uint32)], 1
    for routes in destinations:
        link, rest, heads = _merge(routes.hops, routes.links)
        shift = size - 1
        head[routes.pairs] = np.where(heads > 0, heads + shift, 0)
        rests.append(np.where(rest > 0, rest + shift, 0).astype(np.uint32))
        links.append(link.astype(np.uint32))
        size += len(link)
    return Trie(np.concatenate(links), np.concatenate(rests), head)


@kernel
def _merge(hops: Ints, links: Ints) -> tuple[Ints, Ints, Ints]:
    """The entries 1.. of one destination's trie, and its heads."""
    link = np.zeros(len(links) + 1, np.int64)
    rest, first_child, sibling = np.zeros_like(link), np.zeros_like(link), np.zeros_like(link)
    head = np.zeros_like(hops)
    size, start = 1, 0
    for pair in range(hops.shape[0]):
        for slot in range(hops.shape[1]):
            entry = 0
            for hop in range(start + hops[pair, slot] - 1, start - 1, -1):
                child = first_child[entry]
                while child and link[child] != links[hop]:
                    child = sibling[child]
                if not child:
                    child, size = size, size + 1
                    link[child], rest[child] = links[hop], entry
                    sibling[child], first_child[entry] = first_child[entry], child
                entry = child
            head[pair, slot] = entry
            start += hops[pair, slot]
    return link[1:size], rest[1:size], head


@kernel
def sum_along(trie: Trie, per_link: Floats, values: Floats) -> None:
    """Each suffix gets the sum of `per_link` over its links."""
    link, rest, _ = trie
    values[0] = 0.0
    for n in range(1, len(link)):
        values[n] = per_link[link[n]] + values[rest[n]]


@kernel
def min_along(trie: Trie, per_link: Floats, ceiling: float, values: Floats) -> None:
    """Each suffix gets the least of `ceiling` and `per_link` over its links; the empty one, 0."""
    link, rest, _ = trie
    values[0] = ceiling
    for n in range(1, len(link)):
        values[n] = min(per_link[link[n]], values[rest[n]])
    values[0] = 0.0


@kernel
def accumulate(trie: Trie, values: Floats, per_link: Floats) -> None:
    """Send each entry's value down its suffix, and write the links' totals to `per_link`."""
    link, rest, _ = trie
    per_link[:] = 0.0
    for n in range(len(link) - 1, 0, -1):
        value = values[n]
        per_link[link[n]] += value
        values[rest[n]] += value
