"""The candidate paths of every pair."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from te_gym._arrays import Bools, Floats, Ints, floats, totals, whole
from te_gym._frozen import Frozen
from te_gym.errors import InputError
from te_gym.network.graph import Network
from te_gym.network.trie import Trie, accumulate, incidence, min_along, sum_along


class PathSet(Frozen):
    """Up to K paths for each of D pairs, as `Scenario.paths`.

    A pair's paths fill its first slots. In every (D, K) array the missing slots hold 0.
    """

    mask: Bools  # (D, K) which slots hold a path
    _network: Network
    _pairs: Ints
    _trie: Trie
    _recipe: tuple[Any, ...] | None  # the call that maps these paths from the cache, if they are

    def __init__(
        self, network: Network, pairs: Ints, trie: Trie, recipe: tuple[Any, ...] | None
    ) -> None:
        self._set(mask=trie.head > 0, _network=network, _pairs=pairs, _trie=trie, _recipe=recipe)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe or (PathSet, (self._network, self._pairs, self._trie, None))

    def links(self, pair: int | tuple[int, int], slot: int) -> list[int]:
        """The links of one path. `pair` is a row of `Scenario.pairs`, or `(src, dst)`."""
        row = self._row(pair)
        entry = self._trie.head[row, whole(slot, "slot", 0, self.mask.shape[1] - 1)]
        if not entry:
            raise InputError(f"pair {pair} has no path in slot {slot}")
        links = []
        while entry:
            links.append(int(self._trie.link[entry]))
            entry = self._trie.rest[entry]
        return links

    def nodes(self, pair: int | tuple[int, int], slot: int) -> list[int]:
        """The nodes of one path, from its source to its destination."""
        links = self.links(pair, slot)
        return [int(self._network.src[links[0]]), *self._network.dst[links].tolist()]

    def total(self, per_link: ArrayLike) -> Floats:
        """(D, K) the sum of `per_link` along each path: its length, given the weights."""
        values = np.empty(len(self._trie.link))
        sum_along(self._trie, self._per_link(per_link), values)
        return values[self._trie.head]

    def bottleneck(self, per_link: ArrayLike) -> Floats:
        """(D, K) the least of `per_link` along each path: above 0 if live, given the capacities."""
        values = np.empty(len(self._trie.link))
        min_along(self._trie, self._per_link(per_link), np.inf, values)
        return values[self._trie.head]

    def load(self, flow: ArrayLike) -> Floats:
        """(E,) what each link carries when the paths carry `flow`, of shape (D, K)."""
        flow = floats(flow, "flow", self.mask.shape)
        values = totals(self._trie.head.ravel(), flow.ravel(), len(self._trie.link))
        load = np.empty(self._network.num_links)
        accumulate(self._trie, values, load)
        return load

    def incidence(self) -> "csr_array[np.float64]":
        """(D * K, E) a 1 where a path uses a link. It has an entry per hop, so it can be large."""
        return incidence(self._trie, self._network.num_links)

    def _per_link(self, values: ArrayLike) -> Floats:
        return floats(values, "per_link", (self._network.num_links,))

    def _row(self, pair: int | tuple[int, int]) -> int:
        if not isinstance(pair, tuple):
            return whole(pair, "pair", 0, len(self.mask) - 1)
        rows = np.flatnonzero((self._pairs == pair).all(axis=1)) if len(pair) == 2 else ()
        if not len(rows):
            raise InputError(f"{pair} is not a pair of the scenario")
        return int(rows[0])

    def __repr__(self) -> str:
        return f"PathSet({self.mask.sum()} paths for {len(self.mask)} pairs)"
