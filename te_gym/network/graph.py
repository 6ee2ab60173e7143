"""A directed network with capacities."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Floats, Ints, amounts, floats, node_ids
from te_gym._compile import kernel
from te_gym._frozen import Frozen
from te_gym.errors import InputError

_FEW_NODES = 50  # on these, SciPy spends longer on its checks than on its search


class Network(Frozen):
    """Directed links between nodes 0..N-1. Links keep the order in which they are given.

    Args:
        src, dst: (E,) the ends of each link. Give both directions of a two-way link.
        capacity: (E,) or one number for all links, in any unit. A link of capacity 0 has failed:
            candidate paths may still cross it. Leave a link out to have them avoid it.
        weight: (E,) positive lengths that rank paths; 1 for each link by default.
        names: a distinct name for each node; the node numbers by default.
        positions: (N, 2) where to draw each node, as (x, y) or (longitude, latitude).
    """

    src: Ints
    dst: Ints
    capacity: Floats
    weight: Floats
    names: tuple[str, ...]
    positions: Floats | None
    _bit_rate: float | None = None  # the bit/s in a capacity of 1, if its file said
    _aliases: dict[str, int] | None = None  # its file's other names for nodes

    def __init__(
        self,
        src: ArrayLike,
        dst: ArrayLike,
        capacity: ArrayLike,
        weight: ArrayLike | None = None,
        names: Iterable[object] | None = None,
        *,
        positions: ArrayLike | None = None,
    ) -> None:
        src, dst = node_ids(src, "src"), node_ids(dst, "dst")
        _check_ends(src, dst)
        capacity = _per_link(capacity, "capacity", len(src))
        weight = _per_link(1.0 if weight is None else weight, "weight", len(src))
        if not capacity.any():
            raise InputError("every capacity is 0")
        if not weight.all():
            raise InputError(f"weight[{weight.argmin()}] is 0; weights must be positive")
        labels = _labels(names, int(max(src.max(), dst.max())) + 1)
        if positions is not None:
            positions = floats(positions, "positions", (len(labels), 2))
            if not np.isfinite(positions).all():
                raise InputError("positions must be finite")
        self._set(
            src=src, dst=dst, capacity=capacity, weight=weight, names=labels, positions=positions
        )

    @property
    def num_nodes(self) -> int:
        return len(self.names)

    @property
    def num_links(self) -> int:
        return len(self.src)

    def __repr__(self) -> str:
        return f"Network({self.num_nodes} nodes, {self.num_links} links)"


def checked_network(network: object) -> Network:
    if not isinstance(network, Network):
        raise InputError(f"network must be a Network, not {type(network).__name__}")
    return network


def distances(network: Network, length: Floats) -> Floats:
    """(N, N) shortest distances when links have `length`. A link of infinite length is absent."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    if network.num_nodes <= _FEW_NODES:
        return _floyd_warshall(network.src, network.dst, length, network.num_nodes)
    up = np.isfinite(length)
    shape = (network.num_nodes, network.num_nodes)
    return dijkstra(csr_array((length[up], (network.src[up], network.dst[up])), shape=shape))


@kernel
def _floyd_warshall(src: Ints, dst: Ints, length: Floats, nodes: int) -> Floats:
    distance = np.full((nodes, nodes), np.inf)
    for link in range(len(src)):
        distance[src[link], dst[link]] = length[link]
    for via in range(nodes):
        distance[via, via] = 0.0
        for a in range(nodes):
            for b in range(nodes):
                distance[a, b] = min(distance[a, b], distance[a, via] + distance[via, b])
    return distance


def core_of(network: Network) -> tuple[Network, Ints]:
    """The network without its nodes of a single neighbour, and the old numbers of the rest."""
    joined = np.unique(np.sort([network.src, network.dst], axis=0), axis=1)
    kept = np.flatnonzero(np.bincount(joined.ravel()) > 1)
    links = np.isin(network.src, kept) & np.isin(network.dst, kept)
    if not links.any():
        raise InputError("no link is left without the nodes of a single neighbour")
    src, dst = (np.searchsorted(kept, end[links]) for end in (network.src, network.dst))
    places = None if network.positions is None else network.positions[kept]
    rest = network.capacity[links], network.weight[links], [network.names[node] for node in kept]
    return Network(src, dst, *rest, positions=places), kept


def _check_ends(src: Ints, dst: Ints) -> None:
    if src.ndim != 1 or src.shape != dst.shape or not len(src):
        raise InputError(
            f"src and dst must list the same links, at least one; shapes {src.shape}, {dst.shape}"
        )
    if (src == dst).any():
        link = int((src == dst).argmax())
        raise InputError(f"link {link} joins node {src[link]} to itself")
    (a, b), count = Counter(zip(src.tolist(), dst.tolist(), strict=True)).most_common(1)[0]
    if count > 1:
        raise InputError(f"link {a}->{b} is given {count} times; add parallel links' capacities")


def _per_link(values: ArrayLike, name: str, links: int) -> Floats:
    array = floats(values, name)
    return amounts(np.full(links, array) if array.ndim == 0 else array, name, (links,))


def _labels(names: Iterable[object] | None, nodes: int) -> tuple[str, ...]:
    labels = tuple(map(str, range(nodes) if names is None else names))
    if len(labels) < nodes:
        raise InputError(f"the links use {nodes} nodes, but there are {len(labels)} names")
    name, count = Counter(labels).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} nodes are named {name!r}")
    return labels
