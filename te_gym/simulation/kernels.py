"""The compiled steps of a simulation. `simulator.simulate` states the rules that they follow."""

import numpy as np

from te_gym._arrays import Bools, Floats
from te_gym._compile import kernel
from te_gym.network.trie import accumulate, min_along
from te_gym.simulation.objective import Model

# What one simulation yields: the objective, the MLU, and the delivered and lost shares of demand.
Figures = tuple[float, float, float, float]


@kernel
def live_paths(model: Model, capacity: Floats) -> Bools:
    """(D, K) the paths that exist and cross no link that is down."""
    if capacity.min() > 0.0:
        return model.mask
    least = np.empty(len(model.trie.link))
    min_along(model.trie, capacity, 1.0, least)
    live = np.empty_like(model.mask)
    for pair in range(live.shape[0]):
        for slot in range(live.shape[1]):
            live[pair, slot] = least[model.trie.head[pair, slot]] > 0.0
    return live


@kernel
def resolve(model: Model, live: Bools, action: Floats, splits: Floats) -> bool:
    """Write the splits that `action` stands for. False if it holds a value that is not finite."""
    mask, slots = model.mask, splits.shape[1]
    poison = 0.0
    for pair in range(len(splits)):
        asked = kept = raw = 0.0
        for slot in range(slots):
            ratio = 1.0 * action[pair, slot]  # as float64
            raw += abs(ratio)
            ratio = max(ratio, 0.0)
            asked += ratio * mask[pair, slot]
            splits[pair, slot] = ratio * live[pair, slot]
            kept += splits[pair, slot]
        poison += raw * 0.0
        sent = 1.0 if model.mlu else min(asked, 1.0)
        if kept > 0.0:
            for slot in range(slots):
                splits[pair, slot] = splits[pair, slot] / kept * sent
        else:
            count = 0
            for slot in range(slots):
                count += live[pair, slot]
            for slot in range(slots):
                splits[pair, slot] = sent / count if live[pair, slot] else 0.0
    return poison == 0.0


@kernel
def offer(model: Model, demand: Floats, splits: Floats, values: Floats, load: Floats) -> None:
    """Write the load that `splits` offer to each link. `values` is scratch, one per trie entry."""
    head = model.trie.head
    values[:] = 0.0
    for pair in range(splits.shape[0]):
        for slot in range(splits.shape[1]):
            values[head[pair, slot]] += demand[pair] * splits[pair, slot]
    accumulate(model.trie, values, load)


@kernel
def max_utilisation(load: Floats, capacity: Floats) -> float:
    highest = 0.0
    for link in range(len(load)):
        if capacity[link] > 0.0:
            highest = max(highest, load[link] / capacity[link])
    return highest


@kernel
def deliver(
    model: Model, demand: Floats, capacity: Floats, splits: Floats, load: Floats, values: Floats
) -> tuple[float, float]:
    """The delivered flow, weighted by worth and plain. `values` is scratch."""
    passes = np.ones(len(load))
    for link in range(len(load)):
        if load[link] > capacity[link]:
            passes[link] = capacity[link] / load[link]
    min_along(model.trie, passes, 1.0, values)
    head, worth = model.trie.head, model.worth
    weighted = plain = 0.0
    for pair in range(splits.shape[0]):
        pair_weighted = pair_plain = 0.0
        for slot in range(splits.shape[1]):
            arrives = splits[pair, slot] * values[head[pair, slot]]
            pair_weighted += arrives * worth[pair, slot]
            pair_plain += arrives
        weighted += demand[pair] * pair_weighted
        plain += demand[pair] * pair_plain
    return weighted, plain


@kernel
def run(
    model: Model, demand: Floats, capacity: Floats, action: Floats, splits: Floats, load: Floats
) -> Figures:
    """One whole simulation, which fills `splits` and `load`. NaN if the action is not finite."""
    live = live_paths(model, capacity)
    if not resolve(model, live, action, splits):
        return np.nan, np.nan, np.nan, np.nan
    values = np.empty(len(model.trie.link))
    offer(model, demand, splits, values, load)
    weighted, delivered = deliver(model, demand, capacity, splits, load, values)
    mlu = max_utilisation(load, capacity)
    total = lost = 0.0
    for pair in range(len(demand)):
        total += demand[pair]
        if not live[pair, 0] and not live[pair].any():
            lost += demand[pair]
    if total == 0.0:
        return 0.0, 0.0, 1.0, 0.0
    return mlu if model.mlu else weighted, mlu, min(delivered / total, 1.0), lost / total
