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
from te_gym.simulation import kernels
from te_gym.simulation.inputs import checked_state
from te_gym.simulation.objective import DEFAULT_PENALTY, Model, build_model

DEFAULT_ITERATIONS = 5
DEFAULT_RHO = 2.0


def admm(
    scenario: Scenario,
    demand: ArrayLike,
    splits: ArrayLike,
    objective: str = "flow",
    *,
    iterations: int = DEFAULT_ITERATIONS,
    rho: float = DEFAULT_RHO,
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
    model = build_model(scenario, objective, penalty)
    iterations, rho = checked_settings(objective, iterations, rho)
    demand, capacity = checked_state(scenario, demand, capacity)
    best = finite(splits, "splits", model.mask.shape)
    _refine(model, demand, capacity, best, iterations, rho)
    return best


def checked_settings(objective: str, iterations: int, rho: float) -> tuple[int, float]:
    if objective == "mlu":
        raise InputError('ADMM serves the "flow" and "latency" objectives, not "mlu"')
    return whole(iterations, "iterations"), number(rho, "rho", positive=True)


@kernel
def _refine(
    model: Model, demand: Floats, capacity: Floats, best: Floats, iterations: int, rho: float
) -> None:
    trie, slots, work = model.trie, best.shape[1], kernels.new_work(model, len(capacity))
    live, splits, load, _, values = work
    hops, pace = np.empty(len(values)), np.ones(slots)
    price, ahead = np.zeros(len(load)), np.empty(len(load))
    sum_along(trie, np.ones(len(load)), hops)
    kernels.find_live(model, capacity, work)
    for i in range(live.size):
        splits.flat[i] = live.flat[i]
    kernels.offer(model, slots, demand, work)
    reach = load.copy()

    record = kernels.run(model, demand, capacity, best, work)[0]
    for _iteration in range(iterations):
        for link in range(len(price)):
            before = price[link]
            if reach[link] > 0.0:
                price[link] = max(0.0, before + rho * (load[link] - capacity[link]) / reach[link])
            ahead[link] = 2.0 * price[link] - before
        sum_along(trie, ahead, values)
        for pair in range(splits.shape[0]):
            for slot in range(slots):
                if live[pair, slot]:
                    entry = trie.head[pair, slot]
                    pace[slot] = 1.0 / (rho * hops[entry])
                    splits[pair, slot] += pace[slot] * (model.worth[pair, slot] - values[entry])
            _project(splits, pair, pace, live)
        kernels.offer(model, slots, demand, work)
        value = kernels.deliver(model, slots, demand, capacity, work)[0]
        if value > record * (1.0 + 1e-12):  # a gain that rounding cannot undo
            record = value
            for i in range(best.size):
                best.flat[i] = splits.flat[i]


@kernel
def _project(splits: Floats, pair: int, pace: Floats, live: Bools) -> None:
    """Lower a row to `max(0, split - level * pace)`, at the least level where it sums to <= 1."""
    level = 0.0
    for _ in range(len(pace)):  # Newton's method; each round settles or drops a slot
        total = slope = 0.0
        for slot in range(len(pace)):
            if live[pair, slot] and splits[pair, slot] > level * pace[slot]:
                total += splits[pair, slot] - level * pace[slot]
                slope += pace[slot]
        if total <= 1.0:
            break
        level += (total - 1.0) / slope
    for slot in range(len(pace)):
        splits[pair, slot] = max(splits[pair, slot] - level * pace[slot], 0.0)
