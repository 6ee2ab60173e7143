"""Seeded link failures."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from te_gym._arrays import Bools, Floats, Ints, number, whole
from te_gym._seeding import random_stream
from te_gym.errors import InputError
from te_gym.network.graph import Network


@dataclass(frozen=True)
class Failures:
    """Links drawn at random lose capacity, in both directions at once.

    Args:
        links: how many two-way links fail, or a range `(fewest, most)` to draw the count from.
        loss: the share of capacity that they lose; 1 takes them down.
        seed: with the step, it fixes the draw.
        hold: the steps for which a draw lasts, before the next replaces it.
        keep_connected: pass over any link whose loss would cut the network in two.
    """

    links: int | tuple[int, int] = 1
    loss: float = 1.0
    seed: int = 0
    hold: int = 1
    keep_connected: bool = False

    def __post_init__(self) -> None:
        ends = self._range()
        if not isinstance(self.links, int):  # so that it can key a cache
            object.__setattr__(self, "links", ends)
        number(self.loss, "loss", 1, positive=True)
        whole(self.seed, "seed")
        whole(self.hold, "hold", 1)

    def capacity(self, network: Network, step: int) -> Floats:
        """(E,) what is left of each link's capacity at `step`."""
        return _left(self, network, step // self.hold).copy()

    def _range(self) -> tuple[int, int]:
        ends = self.links if isinstance(self.links, tuple | list) else (self.links, self.links)
        if len(ends) != 2:
            raise InputError(f"links must be a count or (fewest, most), not {self.links!r}")
        fewest = whole(ends[0], "the fewest failed links")
        return fewest, whole(ends[1], "the most failed links", fewest)


@lru_cache(maxsize=256)
def _left(failures: Failures, network: Network, draw: int) -> Floats:
    fibre = fibres(network)
    fewest, most = failures._range()
    count = int(fibre.max()) + 1
    if most > count:
        raise InputError(f"cannot fail {most} links: the network has {count} two-way links")
    random = random_stream("failures", failures.seed, draw)
    order, drawn = random.permutation(count), random.randint(fewest, most + 1)
    failed = _spare(network, order, most)[:drawn] if failures.keep_connected else order[:drawn]
    return network.capacity * np.where(np.isin(fibre, failed), 1.0 - failures.loss, 1.0)


def fibres(network: Network) -> Ints:
    """A number for each link, which it shares with its reverse."""
    low, high = np.minimum(network.src, network.dst), np.maximum(network.src, network.dst)
    return np.unique(low * network.num_nodes + high, return_inverse=True)[1]


def _spare(network: Network, order: Ints, count: int) -> Ints:
    """The first `count` two-way links of `order` that can go together and cut no node off."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    fibre, up = fibres(network), network.capacity > 0
    shape = (network.num_nodes, network.num_nodes)

    def parts(up: Bools) -> int:
        graph = csr_array((np.ones(up.sum()), (network.src[up], network.dst[up])), shape=shape)
        return int(connected_components(graph, connection="strong")[0])

    before, spare = parts(up), np.zeros(0, np.int64)
    for candidate in order:
        if len(spare) == count:
            break
        if parts(without := up & (fibre != candidate)) == before:
            up, spare = without, np.append(spare, candidate)
    if len(spare) < count:
        raise InputError(f"cannot fail {count} links and keep the network connected")
    return spare
