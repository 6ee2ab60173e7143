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
from scipy.sparse import csr_array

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


class Branch(NamedTuple):
    """One destination's part of a trie, numbered from 0, and its pairs' rows among all pairs."""

    pairs: Ints
    trie: Trie


def merged(routes: Routes) -> Branch:
    link, rest, depth, heads = _merge(routes.hops, routes.links)
    # Ordered by depth, neighbouring entries never wait for each other in a pass.
    order = np.argsort(depth, kind="stable")
    place = np.argsort(order).astype(np.uint32)
    return Branch(
        routes.pairs, Trie(link[order].astype(np.uint32), place[rest[order]], place[heads])
    )


def build_trie(branches: Iterable[Branch], pairs: int, k: int) -> Trie:
    """Merged one destination at a time, all hops are never in memory together."""
    head = np.zeros((pairs, k), np.uint32)
    links, rests, before = [np.zeros(1, np.uint32)], [np.zeros(1, np.uint32)], np.uint32(0)
    for rows, (link, rest, heads) in branches:
        head[rows] = heads + before * (heads > 0)
        rests.append((rest + before * (rest > 0))[1:])
        links.append(link[1:])
        before += np.uint32(len(link) - 1)
    return Trie(np.concatenate(links), np.concatenate(rests), head)


def incidence(trie: Trie, links: int) -> "csr_array[np.float64]":
    entries = trie.head.ravel()
    paths = np.arange(len(entries))
    rows, columns = [paths[:0]], [paths[:0]]
    while entries.any():
        paths, entries = paths[entries > 0], entries[entries > 0]
        rows.append(paths)
        columns.append(trie.link[entries].astype(np.int64))
        entries = trie.rest[entries]
    where = np.concatenate(rows), np.concatenate(columns)
    return csr_array((np.ones(len(where[0])), where), shape=(trie.head.size, links))


@kernel
def _merge(hops: Ints, links: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """One destination's trie: each entry's link, rest and number of hops, and the heads."""
    link = np.zeros(len(links) + 1, np.int64)
    rest, first_child, sibling = np.zeros_like(link), np.zeros_like(link), np.zeros_like(link)
    depth, head = np.zeros_like(link), np.zeros_like(hops)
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
                    link[child], rest[child], depth[child] = links[hop], entry, depth[entry] + 1
                    sibling[child], first_child[entry] = first_child[entry], child
                entry = child
            head[pair, slot] = entry
            start += hops[pair, slot]
    return link[:size], rest[:size], depth[:size], head


@kernel
def restrict(trie: Trie, head: Indices) -> Trie:
    """A trie of only the entries in `head`, and their suffixes."""
    place = np.zeros(len(trie.link), np.uint32)
    for entry in head.flat:
        while entry and not place[entry]:
            place[entry], entry = 1, trie.rest[entry]
    link, rest, size = np.zeros_like(place), np.zeros_like(place), 1
    for n in range(1, len(place)):
        if place[n]:
            place[n], link[size], rest[size] = size, trie.link[n], place[trie.rest[n]]
            size += 1
    renamed = np.empty(head.shape, np.uint32)
    for n in range(head.size):
        renamed.flat[n] = place[head.flat[n]]
    return Trie(link[:size].copy(), rest[:size].copy(), renamed)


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
        here, beyond = per_link[link[n]], values[rest[n]]
        values[n] = here if here < beyond else beyond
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
