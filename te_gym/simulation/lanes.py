"""Many simulations of a small network at once, by the rules of `kernels.run`.

Each simulation is a lane. Every working array is flat, with the lanes side by side, and the loops
over them have no branch, so that the compiler makes one instruction of several lanes.
"""

import threading
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from te_gym._arrays import LARGEST, Floats, Indices, Ints
from te_gym._compile import kernel
from te_gym._threads import THREADS, in_parallel
from te_gym.simulation import kernels
from te_gym.simulation.objective import Model

MOST_PATHS = 8000  # beyond this the lanes no longer fit the processor's cache
_LANES = 32
_PATHS_A_THREAD = 200_000  # fewer are done before a thread has woken
_TOTAL, _LOST, _FAULTS, _WEIGHTED, _DELIVERED, _SUMS = range(6)  # the rows of `sums`
_BOOST = 2.0**900  # lifts ratios that are too small to divide by


class Outcomes(NamedTuple):
    figures: Floats  # (4, n) a column of `kernels.Figures` for each simulation
    loads: Floats  # (n, E)
    splits: Floats  # (n, D * K), or no rows if they were not asked for


def run(
    model: Model, demands: Floats, capacities: Floats, rows: Ints, actions: Any, *, splits: bool
) -> Outcomes:
    """Action i meets `demands[rows[i]]` and `capacities[rows[i]]`."""
    count, paths = len(rows), model.mask.size
    shapes = (4, count), (count, capacities.shape[1]), (count * splits, paths)
    found = Outcomes(*map(np.empty, shapes))
    given = demands, capacities, rows, actions.reshape(count, paths)
    sizes = (len(model.mask), paths, paths, len(model.trie.link), *[capacities.shape[1]] * 2, _SUMS)

    def job(start: int, stop: int) -> None:
        work = _scratch(sizes, threading.get_ident())
        _run(model, kernels.unrolled(model), given, work, found, start, stop)

    in_parallel(job, count, _PATHS_A_THREAD // paths + 1)
    return found


@lru_cache(maxsize=2 * THREADS)
def _scratch(sizes: tuple[int, ...], _thread: int) -> tuple[Floats, ...]:
    """Kept, since fresh pages would cost a third of the time; and aligned to the cache's lines."""
    whole = np.empty(sum(sizes) * _LANES + 8)
    first = -whole.ctypes.data % 64 // 8
    return tuple(np.split(whole, first + _LANES * np.cumsum([0, *sizes]))[1:-1])


@kernel
def _run(
    model: Model, unrolled: Any, given: Any, work: Any, found: Outcomes, start: int, stop: int
) -> None:
    (demands, capacities, rows, actions), (link, rest, head) = given, model.trie
    demand, splits, live, values, capacity, load, sums = work
    pairs, links, paths, entries = len(head), capacities.shape[1], head.size, head.ravel()
    failures = True
    for first in range(start, stop, _LANES):
        lanes, had_failures, failures = min(_LANES, stop - first), failures, False
        for i in range(lanes):
            row, action = rows[first + i], actions[first + i]
            for pair in range(pairs):
                demand[_at(pair, i)] = demands[row, pair]
            for one in range(links):
                capacity[_at(one, i)] = capacities[row, one]
                failures |= capacities[row, one] == 0.0
            for path in range(paths):
                splits[_at(path, i)] = action[path]
        if failures or had_failures:
            _least_along(link, rest, capacity, values, lanes)
            for path in range(paths):
                for i in range(lanes):
                    up = values[_at(entries[path], i)] > 0.0
                    live[_at(path, i)] = up if entries[path] else -1.0

        sums[:], values[:], load[:] = 0.0, 0.0, 0.0
        _resolve(model.mlu, unrolled, demand, live, splits, sums, lanes)
        _offer(model, demand, splits, values, load, lanes)
        for i in range(lanes):
            highest = 0.0
            for one in range(links):  # `capacity` becomes the share that each link lets through
                offered, room = load[_at(one, i)], capacity[_at(one, i)]
                found.loads[first + i, one] = offered
                highest = max(highest, offered / room if room > 0.0 else 0.0)
                capacity[_at(one, i)] = room / offered if offered > room else 1.0
            found.figures[1, first + i] = highest
        _least_along(link, rest, capacity, values, lanes)
        _deliver(model, work, lanes)

        for i in range(lanes):
            total, figures = sums[_at(_TOTAL, i)], found.figures[:, first + i]
            value = figures[1] if model.mlu else sums[_at(_WEIGHTED, i)]
            figures[0] = np.nan if sums[_at(_FAULTS, i)] else value
            figures[2] = min(sums[_at(_DELIVERED, i)] / total, 1.0) if total else 1.0
            figures[3] = sums[_at(_LOST, i)] / total if total else 0.0
            for path in range(paths if len(found.splits) else 0):
                found.splits[first + i, path] = splits[_at(path, i)]


@kernel
def _at(row: Any, lane: int) -> Any:
    """Unsigned, so that numba does not test each index for a count from the end."""
    return np.uint64(row) * np.uint64(_LANES) + np.uint64(lane)


@kernel
def _resolve(
    mlu: bool, unrolled: Any, demand: Floats, live: Floats, splits: Floats, sums: Floats, lanes: int
) -> None:
    """From actions to splits, in place. `live` is 1 if a path is up, 0 if down, -1 if missing."""
    slots = len(unrolled) or len(splits) // len(demand)
    for pair in range(len(demand) // _LANES):
        for i in range(lanes):
            kept = count = faults = 0.0
            for slot in range(slots):
                at = _at(pair * slots + slot, i)
                ratio, state = splits[at], live[at]
                faults += 0.0 if abs(ratio) <= LARGEST else 1.0
                kept += ratio if (ratio > 0.0) & (state > 0.0) else 0.0
                count += state if state > 0.0 else 0.0
            asked = kept
            for slot in range(slots):
                at = _at(pair * slots + slot, i)
                asked += splits[at] if (splits[at] > 0.0) & (live[at] == 0.0) else 0.0
            sent = 1.0 if mlu | (asked > 1.0) else asked
            boost = _BOOST if kept <= 1.0 / LARGEST else 1.0
            scale = sent / (kept * boost if kept > 0.0 else count)
            for slot in range(slots):
                at = _at(pair * slots + slot, i)
                ratio, state = splits[at], live[at]
                ratio = (ratio if ratio > 0.0 else 0.0) * boost if kept > 0.0 else 1.0
                splits[at] = ratio * scale if state > 0.0 else 0.0
            volume = demand[_at(pair, i)]
            sums[_at(_TOTAL, i)] += volume
            sums[_at(_LOST, i)] += 0.0 if count > 0.0 else volume
            sums[_at(_FAULTS, i)] += faults


@kernel
def _offer(
    model: Model, demand: Floats, splits: Floats, values: Floats, load: Floats, lanes: int
) -> None:
    (link, rest, head), slots = model.trie, model.mask.shape[1]
    for pair in range(len(head)):
        for slot in range(slots):
            entry, path = head[pair, slot], pair * slots + slot
            for i in range(lanes):
                values[_at(entry, i)] += demand[_at(pair, i)] * splits[_at(path, i)]
    for entry in np.arange(len(link) - 1, 0, -1):  # LLVM leaves a falling `range` scalar
        here, beyond = link[entry], rest[entry]
        for i in range(lanes):
            value = values[_at(entry, i)]
            load[_at(here, i)] += value
            values[_at(beyond, i)] += value


@kernel
def _least_along(
    link: Indices, rest: Indices, per_link: Floats, values: Floats, lanes: int
) -> None:
    """`trie.min_along`, with a ceiling of 1."""
    values[:_LANES] = 1.0
    for entry in range(1, len(link)):
        here, beyond = link[entry], rest[entry]
        for i in range(lanes):
            near, far = per_link[_at(here, i)], values[_at(beyond, i)]
            values[_at(entry, i)] = near if near < far else far


@kernel
def _deliver(model: Model, work: Any, lanes: int) -> None:
    (demand, splits, _, passes, _, _, sums), head, worth = work, model.trie.head, model.worth
    slots, own = head.shape[1], np.zeros(2 * _LANES)
    for pair in range(len(head)):
        for slot in range(slots):
            entry, path, value = head[pair, slot], pair * slots + slot, worth[pair, slot]
            for i in range(lanes):
                arrives = splits[_at(path, i)] * passes[_at(entry, i)]
                own[_at(0, i)] += arrives * value
                own[_at(1, i)] += arrives
        for i in range(lanes):
            sums[_at(_WEIGHTED, i)] += demand[_at(pair, i)] * own[_at(0, i)]
            sums[_at(_DELIVERED, i)] += demand[_at(pair, i)] * own[_at(1, i)]
            own[_at(0, i)] = own[_at(1, i)] = 0.0
