"""Seeded link failures."""

from dataclasses import dataclass

import numpy as np

from te_gym._arrays import Floats, Ints, number, whole
from te_gym._seeding import stream
from te_gym.errors import InputError
from te_gym.network.graph import Network


@dataclass(frozen=True)
class Failures:
    """At each step, links drawn afresh lose capacity, in both directions at once.

    Args:
        links: how many two-way links fail, or a range `(fewest, most)` to draw the count from.
        loss: the share of capacity that they lose; 1 takes them down.
        seed: with the step, it fixes the draw.
    """

    links: int | tuple[int, int] = 1
    loss: float = 1.0
    seed: int = 0

    def __post_init__(self) -> None:
        self._range()
        number(self.loss, "loss", 1, positive=True)
        whole(self.seed, "seed")

    def capacity(self, network: Network, step: int) -> Floats:
        """(E,) what is left of each link's capacity at `step`."""
        fibre = _fibres(network)
        fewest, most = self._range()
        count = int(fibre.max()) + 1
        if most > count:
            raise InputError(f"cannot fail {most} links: the network has {count} two-way links")
        random = stream("failures", self.seed, step)
        failed = random.permutation(count)[: random.randint(fewest, most + 1)]
        return network.capacity * np.where(np.isin(fibre, failed), 1.0 - self.loss, 1.0)

    def _range(self) -> tuple[int, int]:
        ends = self.links if isinstance(self.links, tuple | list) else (self.links, self.links)
        if len(ends) != 2:
            raise InputError(f"links must be a count or (fewest, most), not {self.links!r}")
        fewest = whole(ends[0], "the fewest failed links")
        return fewest, whole(ends[1], "the most failed links", fewest)


def _fibres(network: Network) -> Ints:
    """A number for each link, which it shares with its reverse."""
    low, high = np.minimum(network.src, network.dst), np.maximum(network.src, network.dst)
    return np.unique(low * network.num_nodes + high, return_inverse=True)[1]
