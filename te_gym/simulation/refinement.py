"""ADMM for the flow objectives, after Teal's appendix C.

The appendix gives each path a copy of its flow on every link, and asks that a link's copies fit its
capacity. All multipliers on one link come out equal, so the state is one price per link and one
split per path, and an iteration is

    price'  = max(0, price + rho * (load - capacity) / reach)
    splits' = project(splits + (worth - path price at 2 * price' - price) / (rho * hops))

The `max` keeps the capacity slack from going negative. Two things differ from the appendix. A
copy's penalty is rho over its pair's demand, which frees rho from the unit and lets large and small
demands move alike; `reach`, the summed demand of a link's paths, then stands where their count
would. And a pair's own limit is met exactly, by projection, so it needs no multiplier.
"""

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Bools, Floats, finite, number, whole
from te_gym._compile import kernel
from te_gym.errors import InputError
from te_gym.network.trie import sum_along
from te_gym.scenarios import Scenario
from te_gym.simulation import kernels, tiles
from te_gym.simulation.inputs import checked_state
from te_gym.simulation.kernels import Work
from te_gym.simulation.objective import DEFAULT_PENALTY
from te_gym.simulation.tiles import Tile

ITERATIONS = 5
RHO = 2.0
_BLOCK = 128  # pairs that are projected together


def admm(
    scenario: Scenario,
    demand: ArrayLike,
    splits: ArrayLike,
    objective: str = "flow",
    *,
    iterations: int = ITERATIONS,
    rho: float = RHO,
    capacity: ArrayLike | None = None,
    penalty: float = DEFAULT_PENALTY,
) -> Floats:
    """(D, K) the best of `splits` and the ADMM iterates that start from them.

    Early iterates can be worse than a good start, so each is simulated, and the result never
    achieves less than `splits`. With enough iterations it reaches the optimum.

    Args:
        objective: "flow" or "latency".
        rho: the penalty; a higher one moves prices faster and splits more slowly.

    The other arguments are those of `simulate`.
    """
    parts = tiles.build_tiles(scenario, objective, penalty)
    iterations, rho = checked_settings(objective, iterations, rho)
    demand, capacity = checked_state(scenario, demand, capacity)
    best = finite(splits, "splits", scenario.paths.mask.shape)
    _refine(parts, demand, capacity, best, iterations, rho)
    return best


def checked_settings(objective: str, iterations: int, rho: float) -> tuple[int, float]:
    if objective == "mlu":
        raise InputError('ADMM serves the "flow" and "latency" objectives, not "mlu"')
    return whole(iterations, "iterations"), number(rho, "rho", positive=True)


def _refine(
    parts: tiles.Tiles, demand: Floats, capacity: Floats, best: Floats, iterations: int, rho: float
) -> None:
    """Each pass over the tiles scores one iterate and makes the next."""
    loads, reaches = np.empty((2, len(parts), len(capacity)))
    started = tiles.each(
        lambda i: _start(parts[i], demand, capacity, best, loads[i], reaches[i]), parts
    )
    reach, price = reaches.sum(axis=0), np.zeros(len(capacity))
    pace = rho / np.where(reach > 0, reach, np.inf)
    current, kept, record = [splits for *_, splits in started], None, 0.0

    def step(i: int) -> tuple[float, Floats]:
        own, live, _ = started[i]
        value = tiles.arrive(parts[i], own, current[i], capacity, load)[0]
        if iteration == iterations:
            return value, current[i]
        return value, _move(parts[i], own, live, current[i], ahead, rho, loads[i])

    for iteration in range(iterations + 1):
        load, before = loads.sum(axis=0), price
        price = np.maximum(before + pace * (load - capacity), 0.0)
        ahead = 2.0 * price - before
        values, following = zip(*tiles.each(step, parts), strict=True)
        if sum(values) > record * (1.0 + 1e-12):  # a gain that rounding cannot undo
            record, kept = sum(values), current if iteration else None
        current = list(following)
    for tile, splits in zip(parts, kept or (), strict=False):
        tiles.scatter(splits, tile.rows, best)


@kernel
def _start(
    tile: Tile, demand: Floats, capacity: Floats, action: Floats, load: Floats, reach: Floats
) -> tuple[Floats, Bools, Floats]:
    """A tile's demands, live paths and splits."""
    live, splits, _, passes, values = kernels.new_work(tile.model, len(load))
    own, asked = demand[tile.rows], np.empty(splits.shape)
    tiles.gather(action, tile.rows, asked)
    kernels.send(tile.model, own, capacity, asked, Work(live, splits, load, passes, values))
    kernels.offer(
        tile.model, live.shape[1], own, Work(live, live.astype(np.float64), reach, passes, values)
    )
    return own, live, splits


@kernel
def _move(
    tile: Tile, demand: Floats, live: Bools, old: Floats, price: Floats, rho: float, load: Floats
) -> Floats:
    """A tile's next splits. Their loads go to `load`."""
    (trie, _, worth, _), slots = tile.model, old.shape[1]
    splits, values = np.empty(old.shape), np.empty(len(trie.link))
    moved, pace = np.zeros((slots, _BLOCK)), np.zeros((slots, _BLOCK))
    sum_along(trie, price, values)
    for first in range(0, len(splits), _BLOCK):
        count = min(_BLOCK, len(splits) - first)
        for slot in range(slots):
            for i in range(count):
                pair = np.uint64(first + i)
                step = 1.0 / (rho * tile.hops[pair, slot]) if live[pair, slot] else 0.0
                gain = worth[pair, slot] - values[trie.head[pair, slot]]
                moved[slot, i], pace[slot, i] = old[pair, slot] + step * gain, step
        _project(moved, pace)
        for slot in range(slots):
            for i in range(count):
                splits[np.uint64(first + i), slot] = moved[slot, i]
    kernels.offer(tile.model, slots, demand, Work(live, splits, load, load, values))
    return splits


@kernel
def _project(splits: Floats, pace: Floats) -> None:
    """Lower each column to `max(0, split - level * pace)`, at the least level where it sums to 1
    or less. The inner loops have no branch, so they take several columns in one instruction."""
    slots, count = splits.shape
    level, total, slope = np.zeros(count), np.zeros(count), np.zeros(count)
    for _ in range(slots):  # Newton's method; each round settles or drops a slot
        for slot in range(slots):
            for i in range(count):
                step = pace[slot, i]
                left = splits[slot, i] - level[i] * step
                total[i] += left if left > 0.0 else 0.0
                slope[i] += step if left > 0.0 else 0.0
        for i in range(count):
            rise = (total[i] - 1.0) / slope[i]
            level[i] += rise if total[i] > 1.0 else 0.0
            total[i] = slope[i] = 0.0
    for slot in range(slots):
        for i in range(count):
            splits[slot, i] = max(splits[slot, i] - level[i] * pace[slot, i], 0.0)
