"""FastSSP, the approximate subset sum of MegaTE's appendix A.2."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from te_gym._arrays import Bools, Floats, Ints, amounts, number
from te_gym._compile import kernel
from te_gym.errors import InputError

EPSILON = 0.1
ROUNDING = 1e-9  # by this share, a sum may pass its limit


class Table(NamedTuple):
    """What the dynamic program writes to. Many in a row can share one."""

    epsilon: float
    cells: int  # an allocation is so many deltas
    reached: NDArray[Any]  # row j is a bitset of the sums of the first j clusters that matter
    clusters: Ints  # of each of those: its first volume, one past its last, and its deltas


def fast_ssp(volumes: ArrayLike, allocation: float, epsilon: float = EPSILON) -> Bools:
    """Which of `volumes` to take, so that their sum comes close to `allocation` and not above it.

    The room that is left is less than any volume that is left, which is the paper's error bound.
    The sum is also within `epsilon * allocation` of any subset's that fits with that much to spare.

    Args:
        epsilon: from 0.01 to 1. The table has `9 / epsilon**2` cells.
    """
    sizes, room = amounts(volumes, "volumes"), number(allocation, "allocation")
    if sizes.ndim != 1:
        raise InputError(f"volumes has shape {sizes.shape}; expected a list")
    if not number(epsilon, "epsilon", 1) >= 0.01:
        raise InputError(f"epsilon must be from 0.01 to 1, not {epsilon!r}")
    order, taken = np.argsort(-sizes, kind="stable"), np.empty(len(sizes), bool)
    choose(sizes[order], room, new_table(len(sizes), float(epsilon)), taken)
    return taken[np.argsort(order)]


@kernel
def new_table(most_volumes: int, epsilon: float) -> Table:
    cells = round(9 / epsilon**2)
    rows = min(most_volumes, cells) + 2
    return Table(
        epsilon, cells, np.empty((rows, cells // 64 + 1), np.uint64), np.empty((rows, 3), np.int64)
    )


@kernel
def choose(sizes: Floats, allocation: float, table: Table, taken: Bools) -> float:
    """Fills in `taken` for `sizes`, which come largest first, and returns the room that is left."""
    room = allocation * (1.0 + ROUNDING)
    taken[:] = False
    if sizes.sum() > room > 0.0:
        _mark(table, _tabulate(sizes, room, table), taken)
        for i in range(len(sizes)):
            room -= sizes[i] * taken[i]
    for i in range(len(sizes)):  # step 4
        if not taken[i] and sizes[i] <= room:
            taken[i], room = True, room - sizes[i]
    return room


@kernel
def _tabulate(sizes: Floats, room: float, table: Table) -> int:
    """Steps 1 to 3: cluster, round up to deltas, and add each to the sums. The last row used."""
    epsilon, cells, reached, clusters = table
    reached[0] = 0
    reached[0, 0] = 1
    row, first, size = 0, 0, 0.0
    for i in range(len(sizes)):
        size += sizes[i]
        if size >= epsilon / 3 * room:
            if size <= room:
                deltas = int(np.ceil(size / room * cells))
                if _shift(reached, row, deltas, cells):
                    row += 1
                    clusters[row, 0], clusters[row, 1], clusters[row, 2] = first, i + 1, deltas
                    if _has(reached, row, cells):
                        break
            first, size = i + 1, 0.0
    return row


@kernel
def _shift(reached: NDArray[Any], row: int, deltas: int, cells: int) -> bool:
    """The next row is this one's sums with and without `deltas`. True if any is new."""
    words, bits, last, grew = deltas // 64, np.uint64(deltas % 64), cells // 64, False
    for word in range(last + 1):
        moved = reached[row, word - words] << bits if word >= words else np.uint64(0)
        if bits and word > words:
            moved |= reached[row, word - words - 1] >> (np.uint64(64) - bits)
        if word == last:
            moved &= ~np.uint64(0) >> np.uint64(63 - cells % 64)
        reached[row + 1, word] = reached[row, word] | moved
        grew |= reached[row + 1, word] != reached[row, word]
    return grew


@kernel
def _mark(table: Table, last: int, taken: Bools) -> None:
    """Takes the clusters that make up the highest sum."""
    cell = table.cells
    while not table.reached[last, cell // 64]:
        cell -= cell % 64 + 1
    while not _has(table.reached, last, cell):
        cell -= 1
    for row in range(last, 0, -1):
        if not _has(table.reached, row - 1, cell):
            taken[table.clusters[row, 0] : table.clusters[row, 1]] = True
            cell -= table.clusters[row, 2]


@kernel
def _has(reached: NDArray[Any], row: int, cell: int) -> bool:
    return bool(reached[row, cell // 64] >> np.uint64(cell % 64) & np.uint64(1))
