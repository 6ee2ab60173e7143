"""How the pairs answer link prices: the compiled half of `ascent`."""

from typing import NamedTuple

import numpy as np

from te_gym._arrays import Floats, Ints
from te_gym._compile import kernel
from te_gym.network.trie import Trie, accumulate, min_along, sum_along
from te_gym.simulation import kernels
from te_gym.simulation.objective import Model
from te_gym.simulation.tiles import Tile


class Crowd(NamedTuple):
    """The pairs of a tile that have demand and a live path."""

    rows: Ints  # among all pairs
    trie: Trie  # with their live paths alone as heads
    worth: Floats
    demand: Floats
    centre: Floats  # the splits that their answers are drawn to
    splits: Floats  # their last answer


def crowd_of(tile: Tile, demand: Floats, capacity: Floats) -> Crowd:
    model, work = tile.model, kernels.new_work(tile.model, len(capacity))
    kernels.find_live(model, capacity, work)
    demand = servable(model, demand[tile.rows], capacity)
    own = np.flatnonzero(demand * work.live.any(axis=1))
    trie = model.trie._replace(head=(model.trie.head * work.live).take(own, axis=0))
    return at_rest(
        tile.rows[own], trie, model.worth.take(own, axis=0) * (not model.mlu), demand[own]
    )


def at_rest(rows: Ints, trie: Trie, worth: Floats, demand: Floats) -> Crowd:
    return Crowd(rows, trie, worth, demand, np.zeros(worth.shape), np.zeros(worth.shape))


@kernel
def servable(model: Model, demand: Floats, capacity: Floats) -> Floats:
    """For flow, `demand` cut to twice what a pair's paths could carry, which moves no optimum.

    The slightest error in a price would otherwise be multiplied by a demand of any size.
    """
    most, narrowest = demand.copy(), np.empty(len(model.trie.link))
    if not model.mlu:
        min_along(model.trie, capacity, np.inf, narrowest)
        for pair in range(len(most)):
            room = 0.0
            for slot in range(model.mask.shape[1]):
                room += narrowest[model.trie.head[pair, slot]]
            most[pair] = min(most[pair], 2.0 * room)
    return most


@kernel
def respond(
    crowd: Crowd, price: Floats, pull: float, send_all: bool, load: Floats
) -> tuple[float, float]:
    """Each pair takes the splits with the most profit less `pull / 2` times their squared distance
    from the centre. That smoothed profit, and the profit of the best path, summed by demand."""
    trie, demand, splits = crowd.trie, crowd.demand, crowd.splits
    values = np.empty(len(trie.link))
    sum_along(trie, price, values)
    if splits.shape[1] == 4:  # the usual K, as a constant, so that its loops are unrolled
        profits = _choose(crowd, values, 4, pull, send_all)
    else:
        profits = _choose(crowd, values, splits.shape[1], pull, send_all)
    values[:] = 0.0
    for pair in range(len(demand)):
        for slot in range(splits.shape[1]):
            values[trie.head[pair, slot]] += demand[pair] * splits[pair, slot]
    accumulate(trie, values, load)
    return profits


@kernel
def _choose(
    crowd: Crowd, values: Floats, slots: int, pull: float, send_all: bool
) -> tuple[float, float]:
    _, trie, worth, demand, centre, splits = crowd
    head, give, smoothed, best = trie.head, 1.0 / pull, 0.0, 0.0
    profit, wish = np.empty(slots), np.empty(slots)
    for pair in range(len(demand)):
        top, highest = -np.inf, -np.inf if send_all else 0.0
        for slot in range(slots):
            profit[slot], wish[slot] = 0.0, -np.inf
            if head[pair, slot]:
                profit[slot] = worth[pair, slot] - values[head[pair, slot]]
                wish[slot] = centre[pair, slot] + profit[slot] * give
                top, highest = max(top, wish[slot]), max(highest, profit[slot])
        cut = top - 1.0 if send_all else max(top - 1.0, 0.0)
        for _ in range(slots - 1):  # Newton's method, up to where the row sums to 1
            total, count = 0.0, 0
            for slot in range(slots):
                total, count = total + max(wish[slot] - cut, 0.0), count + (wish[slot] > cut)
            if total <= 1.0 + 1e-12:
                break
            cut += (total - 1.0) / count
        gained = 0.0
        for slot in range(slots):
            splits[pair, slot] = share = max(wish[slot] - cut, 0.0)
            gained += share * profit[slot] - pull / 2 * (share - centre[pair, slot]) ** 2
        smoothed, best = smoothed + demand[pair] * gained, best + demand[pair] * highest
    return smoothed, best
