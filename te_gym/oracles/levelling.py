"""Splits near given ones that keep every cut under a level, by projecting onto each cut in turn.

The master's optimum lies at a far corner of the cuts so far, where the adversary easily finds new
ones. On a wide range, these cheap short steps lower the ratio in far fewer of its solves.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from te_gym._arrays import Bools, Floats, Ints
from te_gym._compile import kernel
from te_gym.oracles.adversary import Adversary, Range

_STEPS = 16  # between two solves of the master
_DEPTH = 0.7  # of the level, from the bound up to the best ratio
_KEPT = 500  # cuts
_PASSES = 4
_OVERSHOOT = 1.5


class Rows(NamedTuple):
    """Cuts as sparse rows over the flat (D, K) splits. A pair's entries are together, and equal."""

    start: Ints
    path: Ints
    share: Floats


class Leveller:
    def __init__(self, adversary: Adversary, span: Range) -> None:
        self._adversary, self._span = adversary, span
        self._pool = csr_array((0, span.live.size))

    def improve(
        self, value: float, best: Floats, new: "csr_array[np.float64]", bound: float, enough: float
    ) -> tuple[float, Floats, "csr_array[np.float64]"]:
        """A `value` and `best` that are no worse, and `new` with the cuts that now bind most."""
        span, pool, splits = self._span, vstack([self._pool, new], "csr"), best.copy()
        for _ in range(_STEPS):
            if value <= enough:
                break
            level = bound + _DEPTH * (value - bound)
            rows = Rows(pool.indptr.astype(np.int64), pool.indices.astype(np.int64), pool.data)
            _level_down(splits, span.live, span.high, rows, level)
            reached, cuts = self._adversary.search(splits, level)
            pool = vstack([pool, self._adversary.rows(cuts)], "csr")
            if reached < value:
                value, best = reached, splits.copy()
        binding = np.argsort(-np.asarray(pool @ splits.ravel()), kind="stable")
        self._pool = csr_array(pool[np.sort(binding[:_KEPT])])
        return value, best, csr_array(vstack([new, pool[binding[: len(span.capacity)]]], "csr"))


@kernel
def _level_down(splits: Floats, live: Bools, weight: Floats, rows: Rows, level: float) -> None:
    """Moves `splits` in place. A move is as long as the demand, `weight`, that it shifts."""
    start, path, share = rows
    slots, flat = splits.shape[1], splits.reshape(-1)
    for _ in range(_PASSES):
        moved = False
        for row in range(len(start) - 2, -1, -1):
            value = 0.0
            for i in range(start[row], start[row + 1]):
                value += share[i] * flat[path[i]]
            if value > level:
                own = slice(start[row], start[row + 1])
                slope = _slope(splits, live, weight, path[own], share[own])
                step, moved = _OVERSHOOT * (value - level) / max(slope, 1e-12), True
                for i in range(start[row], start[row + 1]):
                    pair = path[i] // slots
                    flat[path[i]] -= min(step * share[i] / weight[pair], 2.0)
                    if i + 1 == start[row + 1] or path[i + 1] // slots != pair:
                        onto_simplex(splits, live, pair)
        if not moved:
            break


@kernel
def _slope(splits: Floats, live: Bools, weight: Floats, path: Ints, share: Floats) -> float:
    """How fast a row falls as its paths give way to their pairs' others."""
    slots, slope, crossing, giving = splits.shape[1], 0.0, 0, 0
    for i in range(len(path)):
        pair = path[i] // slots
        crossing, giving = crossing + 1, giving + (splits[pair, path[i] % slots] > 0.0)
        if i + 1 == len(path) or path[i + 1] // slots != pair:
            taking = -crossing
            for slot in range(slots):
                taking += live[pair, slot]
            if giving and taking:
                slope += share[i] ** 2 / weight[pair] * giving * taking / (giving + taking)
            crossing = giving = 0
    return slope


@kernel
def onto_simplex(splits: Floats, live: Bools, pair: int) -> None:
    """Michelot's projection."""
    cut, before = -np.inf, -1
    while True:
        total, count = 0.0, 0
        for slot in range(live.shape[1]):
            if live[pair, slot] and splits[pair, slot] > cut:
                total, count = total + splits[pair, slot], count + 1
        if count == before:
            break
        cut, before = max(cut, (total - 1.0) / count), count
    for slot in range(live.shape[1]):
        splits[pair, slot] = max(splits[pair, slot] - cut, 0.0) if live[pair, slot] else 0.0
