"""From a choice of paths to a `PathSet`."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, pairwise

import numpy as np

from te_gym._arrays import Ints, whole
from te_gym._compile import interpreted
from te_gym._progress import progress_bar
from te_gym._storage import digest
from te_gym._threads import parallel_map
from te_gym.errors import InputError, unknown
from te_gym.network.disjoint import disjoint_routes
from te_gym.network.graph import Network
from te_gym.network.paths import PathSet
from te_gym.network.raecke import Walk, raecke_distribution
from te_gym.network.search import search_graph
from te_gym.network.shortest import shortest_routes
from te_gym.network.stored_trie import cached_trie
from te_gym.network.trie import Branch, Routes, Trie, build_trie, merged

GivenPaths = Mapping[tuple[int, int], Sequence[Sequence[int]]]
SEARCHES = {"shortest": shortest_routes, "disjoint": disjoint_routes}
KINDS = (*SEARCHES, "raecke")
_FEW_STEPS = 8000  # plain Python takes them in about the time that the kernels take to load
_MANY_PAIRS = 20_000  # enough to wait for, and to keep on disk


def find_paths(
    network: Network, pairs: Ints, paths: str | GivenPaths, k: int, seed: int = 0
) -> PathSet:
    recipe = None
    if isinstance(paths, Mapping) or (isinstance(paths, str) and paths == "raecke"):
        listed = paths if isinstance(paths, Mapping) else _raecke_paths(network, pairs, k, seed)
        given = _as_links(network, pairs, listed)
        k = max(map(len, given)) if listed is paths else k
        branches = (merged(_given_routes(given, rows, k)) for rows in _by_destination(pairs))
        trie = build_trie(branches, len(pairs), k)
    elif not isinstance(paths, str) or paths not in SEARCHES:
        raise unknown("kind of paths", paths, KINDS)
    elif len(pairs) <= _MANY_PAIRS:
        trie = _search(network, pairs, paths, whole(k, "k", 1))
    else:
        k = whole(k, "k", 1)
        key = digest(f"{paths} {k}", network.src, network.dst, network.weight, pairs)
        trie = cached_trie(key, (len(pairs), k), partial(_search, network, pairs, paths, k))
        recipe = find_paths, (network, pairs, paths, k)
    if not trie.head.any():
        raise InputError("no pair has a path")
    return PathSet(network, pairs, trie, recipe)


def _search(network: Network, pairs: Ints, kind: str, k: int) -> Trie:
    graph, destinations = search_graph(network), list(_by_destination(pairs))
    small = len(destinations) * network.num_links * k <= _FEW_STEPS
    search = interpreted(SEARCHES[kind]) if small else SEARCHES[kind]

    def branch(rows: Ints) -> Branch:
        return merged(Routes(rows, *search(graph, pairs[rows, 0], int(pairs[rows[0], 1]), k)))

    if len(pairs) <= _MANY_PAIRS:
        return build_trie(map(branch, destinations), len(pairs), k)
    with progress_bar() as bar:
        branches = bar.track(
            parallel_map(branch, destinations), len(destinations), description="Finding paths"
        )
        return build_trie(branches, len(pairs), k)


def _raecke_paths(network: Network, pairs: Ints, k: int, seed: int) -> GivenPaths:
    """Each pair's `k` most probable paths, topped up with its shortest others; shortest first."""
    shortest = find_paths(network, pairs, "shortest", k)
    distribution = raecke_distribution(network, seed)
    ends = zip(network.src.tolist(), network.dst.tolist(), strict=True)
    length = dict(zip(ends, search_graph(network).length.tolist(), strict=True))

    def by_length(walk: Walk) -> tuple[int, Walk]:
        return sum(length[hop] for hop in pairwise(walk)), walk

    chosen = {}
    for row, (src, dst) in enumerate(pairs.tolist()):
        likely = distribution.get((src, dst), {})
        ranked = sorted((-round(share, 9), *by_length(walk)) for walk, share in likely.items())
        spare = [tuple(shortest.nodes(row, slot)) for slot in range(shortest.mask[row].sum())]
        kept = list(dict.fromkeys([walk for *_, walk in ranked] + spare))[:k]
        chosen[src, dst] = sorted(kept, key=by_length)
    return chosen


def _by_destination(pairs: Ints) -> Iterator[Ints]:
    order = np.argsort(pairs[:, 1], kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(pairs[order, 1])) + 1)


def _as_links(network: Network, pairs: Ints, paths: GivenPaths) -> list[list[list[int]]]:
    """For each pair, its given paths as lists of links."""
    ends = zip(network.src.tolist(), network.dst.tolist(), strict=True)
    link_of = {hop: link for link, hop in enumerate(ends)}
    row_of = {(src, dst): row for row, (src, dst) in enumerate(pairs.tolist())}
    given: list[list[list[int]]] = [[] for _ in row_of]
    for pair, options in paths.items():
        if pair not in row_of:
            raise InputError(f"paths are given for {pair!r}, which is not a pair of the scenario")
        try:
            walks = [list(option) for option in options]
        except TypeError:
            raise InputError(f"the paths of pair {pair} must be lists of nodes") from None
        for nodes in walks:
            if len(nodes) < 2 or (nodes[0], nodes[-1]) != pair:
                raise InputError(f"path {nodes} does not run from {pair[0]} to {pair[1]}")
            if len(set(nodes)) < len(nodes):
                raise InputError(f"path {nodes} visits a node twice")
            for a, b in pairwise(nodes):
                if (a, b) not in link_of:
                    raise InputError(f"path {nodes} needs a link {a}->{b}, and there is none")
            given[row_of[pair]].append([link_of[hop] for hop in pairwise(nodes)])
    return given


def _given_routes(given: list[list[list[int]]], rows: Ints, k: int) -> Routes:
    hops = np.zeros((len(rows), k), np.int64)
    for i, row in enumerate(rows):
        hops[i, : len(given[row])] = [len(path) for path in given[row]]
    links = chain.from_iterable(path for row in rows for path in given[row])
    return Routes(rows, hops, np.fromiter(links, np.int64))
