"""The compiled steps of a simulation. `simulator.simulate` states the rules that they follow.

`slots` is always K. It is an argument so that a caller can make it a constant: with its
loops unrolled for the usual K of 4, a simulation takes a third less time.
"""

from typing import Any, NamedTuple

import numpy as np

from te_gym._arrays import LARGEST, Bools, Floats
from te_gym._compile import kernel
from te_gym.network.trie import accumulate, min_along
from te_gym.simulation.objective import Model

# What one simulation yields: the objective, the MLU, and the delivered and lost shares of demand.
Figures = tuple[float, float, float, float]


class Work(NamedTuple):
    """What a simulation writes to. Many in a row can share one."""

    live: Bools  # (D, K) the paths that exist and cross no link that is down
    splits: Floats  # (D, K) the share of its demand that each path is offered
    load: Floats  # (E,) offered to each link
    passes: Floats  # (E,) the share of that which gets through
    values: Floats  # scratch, one for each entry of the trie


@kernel
def new_work(model: Model, links: int) -> Work:
    live, values = np.empty_like(model.mask), np.empty(len(model.trie.link))
    return Work(live, np.empty(live.shape), np.empty(links), np.empty(links), values)


def unrolled(model: Model) -> tuple[int, ...]:
    """A tuple's length is part of its type, so a kernel that takes this knows if K is 4."""
    return (0, 0, 0, 0) if model.mask.shape[1] == 4 else ()


@kernel
def run(
    model: Model, known: Any, demand: Floats, capacity: Floats, action: Floats, out: Any
) -> Figures:
    """One whole simulation, into the splits and the load in `out`. A bad action gives NaN.

    It is all that a first step compiles, so it takes the `unrolled` steps or the others, not both.
    """
    slots = 4 if len(known) == 4 else action.shape[1]
    live, values = np.empty(action.shape, np.bool_), np.empty(len(model.trie.link))
    work = Work(live, out[0], out[1], np.empty(len(capacity)), values)
    finite = resolve(model, slots, capacity, action, work)
    offer(model, slots, demand, work)
    total, lost = _totals(live, demand, finite)
    weighted, delivered = deliver(model, slots, demand, capacity, work)
    return figures(model.mlu, work.load, capacity, total, lost, weighted, delivered)


@kernel
def send(
    model: Model, demand: Floats, capacity: Floats, action: Floats, work: Work
) -> tuple[float, float]:
    """From `action` to the loads. All demand, or NaN for a bad action, and the demand lost."""
    if action.shape[1] == 4:
        finite = resolve(model, 4, capacity, action, work)
        offer(model, 4, demand, work)
    else:
        finite = resolve(model, action.shape[1], capacity, action, work)
        offer(model, action.shape[1], demand, work)
    return _totals(work.live, demand, finite)


@kernel
def _totals(live: Bools, demand: Floats, finite: bool) -> tuple[float, float]:
    total = lost = 0.0
    for pair in range(len(demand)):
        total += demand[pair]
        if not live[pair, 0] and not _count(live, pair):
            lost += demand[pair]
    return total if finite else np.nan, lost


@kernel
def arrive(model: Model, demand: Floats, capacity: Floats, work: Work) -> tuple[float, float]:
    if model.mask.shape[1] == 4:
        return deliver(model, 4, demand, capacity, work)
    return deliver(model, model.mask.shape[1], demand, capacity, work)


@kernel
def figures(
    minimise: bool,
    load: Floats,
    capacity: Floats,
    total: float,
    lost: float,
    weighted: float,
    delivered: float,
) -> Figures:
    if np.isnan(total):
        return np.nan, np.nan, np.nan, np.nan
    if total == 0.0:
        return 0.0, 0.0, 1.0, 0.0
    mlu = max_utilisation(load, capacity)
    return mlu if minimise else weighted, mlu, min(delivered / total, 1.0), lost / total


@kernel
def find_live(model: Model, capacity: Floats, work: Work) -> bool:
    """Fill in `work.live`. True if any link is down."""
    live, mask, head = work.live.flat, model.mask.flat, model.trie.head.flat
    if 0.0 not in capacity:
        for path in range(work.live.size):
            live[path] = mask[path]
        return False
    min_along(model.trie, capacity, 1.0, work.values)
    for path in range(work.live.size):
        live[path] = work.values[head[path]] > 0.0
    return True


@kernel
def resolve(model: Model, slots: int, capacity: Floats, action: Floats, work: Work) -> bool:
    """From `action` to the splits in `work`. False if it holds a value that is not finite."""
    failures, live, splits = find_live(model, capacity, work), work.live, work.splits
    finite = True
    for path in range(splits.size):
        ratio = 1.0 * action.flat[path]  # as float64
        finite &= bool(abs(ratio) <= LARGEST)
        splits.flat[path] = (ratio if ratio > 0.0 else 0.0) * live.flat[path]
    for pair in range(len(splits)):
        kept = 0.0
        for slot in range(slots):
            kept += splits[pair, slot]
        asked = kept
        if failures:
            for slot in range(slots):
                if model.mask[pair, slot] and not live[pair, slot]:
                    asked += max(action[pair, slot], 0.0)
        sent = 1.0 if model.mlu else min(asked, 1.0)
        if kept > 1.0 / LARGEST:
            scale = sent / kept
            for slot in range(slots):
                splits[pair, slot] *= scale
        else:  # the live paths hold nothing, or so little that `scale` could overflow
            for slot in range(slots):
                if live[pair, slot]:
                    ratio = splits[pair, slot]
                    splits[pair, slot] = (
                        sent * (ratio / kept) if kept else sent / _count(live, pair)
                    )
    return finite


@kernel
def offer(model: Model, slots: int, demand: Floats, work: Work) -> None:
    """From the splits in `work` to its loads."""
    head, splits, values = model.trie.head, work.splits, work.values
    values[:] = 0.0
    for pair in range(len(splits)):
        volume = demand[pair]
        for slot in range(slots):
            values[head[pair, slot]] += volume * splits[pair, slot]
    accumulate(model.trie, values, work.load)


@kernel
def deliver(
    model: Model, slots: int, demand: Floats, capacity: Floats, work: Work
) -> tuple[float, float]:
    """The flow that the splits and loads in `work` deliver, weighted by worth and plain."""
    _, splits, load, passes, values = work
    for link in range(len(load)):
        passes[link] = capacity[link] / load[link] if load[link] > capacity[link] else 1.0
    min_along(model.trie, passes, 1.0, values)
    head, worth = model.trie.head, model.worth
    weighted = plain = 0.0
    for pair in range(len(splits)):
        pair_weighted = pair_plain = 0.0
        for slot in range(slots):
            arrives = splits[pair, slot] * values[head[pair, slot]]
            pair_weighted += arrives * worth[pair, slot]
            pair_plain += arrives
        weighted += demand[pair] * pair_weighted
        plain += demand[pair] * pair_plain
    return weighted, plain


@kernel
def max_utilisation(load: Floats, capacity: Floats) -> float:
    highest = 0.0
    for link in range(len(load)):
        if capacity[link] > 0.0:
            highest = max(highest, load[link] / capacity[link])
    return highest


@kernel
def _count(live: Bools, pair: int) -> int:
    count = 0
    for slot in range(live.shape[1]):
        count += live[pair, slot]
    return count
