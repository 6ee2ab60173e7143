"""Traffic as indivisible flows between sites."""

from collections.abc import Callable
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Bools, Floats, Ints, amounts, node_ids, read_only, totals, whole
from te_gym.errors import InputError
from te_gym.network.graph import Network, checked_network
from te_gym.traffic.series import Traffic

CLASSES = 3


class Flows(Traffic):
    """F flows, whose volumes vary over T steps. As a `Traffic`, it is their sums between sites.

    Args:
        network: its nodes are the sites.
        src, dst: (F,) the sites at which each flow enters and leaves.
        volume: (F,) or (T, F), in the unit of the capacities.
        qos: (F,) each flow's class: 1, which is served first, 2 or 3. All are 1 by default.
        endpoint: (F,) a number for each flow's sender. By default each flow has its own.
    """

    src: Ints
    dst: Ints
    qos: Ints
    endpoint: Ints
    _volume: Callable[[int], Floats]

    def __init__(
        self,
        network: Network,
        src: ArrayLike,
        dst: ArrayLike,
        volume: ArrayLike,
        qos: ArrayLike | None = None,
        endpoint: ArrayLike | None = None,
    ) -> None:
        nodes, volumes = checked_network(network).num_nodes, amounts(volume, "volume")
        if volumes.ndim not in (1, 2) or not volumes.size:
            raise InputError(f"volume has shape {volumes.shape}; expected (F,) or (T, F)")
        volumes, count = read_only(np.atleast_2d(volumes)), volumes.shape[-1]
        given = {
            "src": src,
            "dst": dst,
            "qos": np.ones(count) if qos is None else qos,
            "endpoint": np.arange(count) if endpoint is None else endpoint,
        }
        spans = {"src": (0, nodes - 1), "dst": (0, nodes - 1), "qos": (1, CLASSES)}
        columns = {
            name: _column(values, name, count, *spans.get(name, (0, 2**31 - 1)))
            for name, values in given.items()
        }
        if (within := np.flatnonzero(columns["src"] == columns["dst"])).size:
            raise InputError(f"flow {within[0]} starts and ends at one site, so it has no tunnel")
        self._fill(columns, partial(np.take, volumes, axis=0), len(volumes), nodes, synthetic=False)

    def volume(self, step: int) -> Floats:
        """(F,) each flow's volume at `step`."""
        return self._volume(whole(step, "step", 0, len(self) - 1)) * self._scale

    def _fill(
        self,
        columns: dict[str, Ints],
        volume: Callable[[int], Floats],
        steps: int,
        nodes: int,
        *,
        synthetic: bool,
    ) -> Self:
        make = partial(_between_sites, columns["src"], columns["dst"], nodes, volume)
        super().__init__(make, steps, nodes, synthetic=synthetic)
        self._set(**columns, _volume=volume)
        return self

    def _only(self, kept: Bools) -> "Flows":
        columns = {name: getattr(self, name)[kept] for name in ("src", "dst", "qos", "endpoint")}
        volume = partial(_some, self._volume, kept)
        return (
            self._replace()._fill(columns, volume, len(self), self.num_nodes, synthetic=True)
            * self._scale
        )

    def __repr__(self) -> str:
        kind = "synthetic " if self.synthetic else ""
        return f"Flows({len(self.src)} {kind}flows, {len(self)} steps, {self.num_nodes} sites)"


def generated(
    columns: dict[str, Ints], volume: Callable[[int], Floats], steps: int, nodes: int
) -> Flows:
    """Synthetic flows, whose volumes are made when they are asked for."""
    return object.__new__(Flows)._fill(columns, volume, steps, nodes, synthetic=True)


def _column(values: ArrayLike, name: str, count: int, low: int, high: int) -> Ints:
    column = amounts(values, name, (count,))
    if (wrong := np.flatnonzero((column % 1 > 0) | (column < low) | (column > high))).size:
        raise InputError(
            f"{name}[{wrong[0]}] is {column[wrong[0]]:g}; it must be a whole number "
            f"from {low} to {high}"
        )
    return node_ids(column, name)


def _some(volume: Callable[[int], Floats], kept: Bools, step: int) -> Floats:
    return volume(step)[kept]


def _between_sites(
    src: Ints, dst: Ints, nodes: int, volume: Callable[[int], Floats], step: int
) -> Floats:
    return totals(src * nodes + dst, volume(step), nodes**2).reshape(nodes, nodes)
