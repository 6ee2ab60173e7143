"""A large network's pairs in tiles, and a simulation that takes one tile at a time.

Pairs are ordered by source and the trie by destination, so a pass over all paths would miss the
processor's cache at nearly every one. A tile holds the pairs of a few destinations, with a trie of
its own that fits the cache. Tiles meet only in the links' loads, so they also run side by side.
Their sums are added in a fixed order, and do not depend on the number of threads.
"""

import threading
from collections.abc import Callable, Sequence, Sized
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from te_gym._arrays import Floats, Floats32, Ints, read_only
from te_gym._compile import kernel
from te_gym._threads import in_parallel
from te_gym.network import PathSet
from te_gym.network.trie import Trie, restrict, sum_along
from te_gym.scenarios.scenario import Scenario, checked_scenario
from te_gym.simulation import kernels
from te_gym.simulation.objective import Model, checked_objective, model_of

_PATHS = 50_000  # in a tile, about
# The worth of plain flow, which all tiles share so that it stays in the cache. It is 1 for missing
# paths too, which carry nothing.
_ONES = read_only(np.ones(2 * _PATHS))
R = TypeVar("R")


class Tile(NamedTuple):
    rows: Ints  # its pairs, among all pairs
    model: Model  # of those alone
    hops: Floats32  # (n, K) the size of each path


Tiles = Sequence[Tile]


def build_tiles(scenario: Scenario, objective: str, penalty: float) -> Tiles:
    """A small network is one tile, whose model is the whole."""
    return _tiles(checked_scenario(scenario).paths, *checked_objective(objective, penalty))


def tile_of(model: Model, links: int, rows: Ints | None = None) -> Tile:
    """Any `rows` of `model`, or all of them, as a tile."""
    if rows is None:
        return _tile(model, links, np.arange(len(model.mask)), model.trie)
    return _tile(model, links, rows, restrict(model.trie, model.trie.head[rows]))


def each(job: Callable[[int], R], tiles: Sized) -> list[R]:
    """`job` for the number of each tile, on all cores."""
    if len(tiles) == 1:
        return [job(0)]
    results: list[Any] = [None] * len(tiles)
    waiting = iter(range(len(tiles)))

    def some(_start: int, _stop: int) -> None:
        for i in waiting:  # a thread that wakes late takes fewer
            results[i] = job(i)

    in_parallel(some, len(tiles), 1)
    return results


def run(
    tiles: Tiles, demand: Floats, capacity: Floats, action: NDArray[Any]
) -> tuple[kernels.Figures, Floats, Floats]:
    """`kernels.run`: its figures, and the splits and the loads."""
    splits = np.empty(action.shape)
    if len(tiles) == 1:
        model, out = tiles[0].model, (splits, np.empty(len(capacity)))
        action = np.asarray(action, np.float64)  # so that there is one type to compile
        return kernels.run(model, kernels.unrolled(model), demand, capacity, action, out), *out
    loads = np.empty((len(tiles), len(capacity)))
    # The same splits and demands again, in the order of the tiles, for the second pass.
    ends = np.cumsum([len(tile.rows) for tile in tiles[:-1]])
    asked, own = (np.split(x, ends) for x in _scratch(*action.shape, threading.get_ident()))
    sent = each(
        lambda i: _send(tiles[i], demand, capacity, action, asked[i], own[i], splits, loads[i]),
        tiles,
    )
    load = loads.sum(axis=0)
    arrived = each(lambda i: arrive(tiles[i], asked[i], own[i], capacity, load), tiles)
    sums = (*np.sum(sent, axis=0), *np.sum(arrived, axis=0))
    return kernels.figures(tiles[0].model.mlu, load, capacity, *sums), splits, load


@lru_cache(maxsize=2)
def _scratch(pairs: int, slots: int, _thread: int) -> tuple[Floats, Floats]:
    """Kept, since fresh pages of this size take a good part of a simulation to fault in."""
    return np.empty(pairs), np.empty((pairs, slots))


@kernel
def gather(values: NDArray[Any], rows: Ints, own: Floats) -> None:
    for i, row in enumerate(rows):
        for slot in range(own.shape[1]):
            own[i, slot] = values[row, slot]


@kernel
def scatter(own: Floats, rows: Ints, values: Floats) -> None:
    for i, row in enumerate(rows):
        for slot in range(own.shape[1]):
            values[row, slot] = own[i, slot]


@kernel
def arrive(
    tile: Tile, demand: Floats, splits: Floats, capacity: Floats, load: Floats
) -> tuple[float, float]:
    """`kernels.arrive` for a tile's own `demand` and `splits`, under the `load` of all tiles."""
    live, values = np.empty((0, 0), np.bool_), np.empty(len(tile.model.trie.link))
    work = kernels.Work(live, splits, load, np.empty(len(load)), values)
    return kernels.arrive(tile.model, demand, capacity, work)


@kernel
def _send(
    tile: Tile,
    demand: Floats,
    capacity: Floats,
    action: NDArray[Any],
    own_demand: Floats,
    own_splits: Floats,
    splits: Floats,
    load: Floats,
) -> tuple[float, float]:
    live, asked, _, passes, values = kernels.new_work(tile.model, len(load))
    gather(action, tile.rows, asked)
    for i, row in enumerate(tile.rows):
        own_demand[i] = demand[row]
    work = kernels.Work(live, own_splits, load, passes, values)
    sums = kernels.send(tile.model, own_demand, capacity, asked, work)
    scatter(own_splits, tile.rows, splits)
    return sums


@lru_cache(maxsize=4)
def _tiles(paths: PathSet, mlu: bool, penalty: float) -> Tiles:
    return cut(paths, model_of(paths, mlu, penalty))


def cut(paths: PathSet, model: Model) -> Tiles:
    links, count = paths._network.num_links, round(model.mask.size / _PATHS)
    if count < 2:
        return (tile_of(model, links),)
    destination = paths._pairs[:, 1]
    sizes = np.bincount(destination)
    number = ((np.cumsum(sizes) - sizes) * count // len(destination))[destination]
    order = np.argsort(number, kind="stable")
    tiles, (link, rest, head), before = [], model.trie, np.uint32(0)
    for rows in np.split(order, np.flatnonzero(np.diff(number[order])) + 1):
        # A destination's entries lie together, and end with a whole path.
        last = max(head[rows].max(), before)
        own = slice(before, last + 1)
        rests, heads = (np.maximum(entries, before) - before for entries in (rest[own], head[rows]))
        tiles.append(_tile(model, links, rows, Trie(link[own], read_only(rests), read_only(heads))))
        before = last
    return tuple(tiles)


def _tile(model: Model, links: int, rows: Ints, trie: Trie) -> Tile:
    hops = np.empty(len(trie.link))
    sum_along(trie, np.ones(links), hops)
    if trie is not model.trie:
        mask, worth = read_only(model.mask[rows]), read_only(model.worth[rows])
        if worth.size <= _ONES.size and (worth == mask).all():
            worth = _ONES[: worth.size].reshape(worth.shape)
        model = Model(trie, mask, worth, model.mlu)
    return Tile(rows, model, hops[trie.head].astype(np.float32))
