"""Rerouting some pairs for the least MLU, over the load of the rest: FlexDATE's equation 11.

The program has many optima, and how much traffic moves depends on which is taken. `least_change`
takes the one that moves least, and of those the one that a fixed preference among paths likes best.
That is unique, so it depends on neither the solver nor the unit.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array, hstack, vstack

from te_gym._arrays import Bools, Floats, Ints, amounts, read_only
from te_gym._compile import kernel
from te_gym._seeding import random_stream
from te_gym.errors import SolverError
from te_gym.network import PathSet
from te_gym.network.trie import Trie, restrict, sum_along
from te_gym.oracles import highs, simplex
from te_gym.oracles.proof import EXACT, rounded
from te_gym.scenarios.scenario import Scenario, checked_scenario
from te_gym.simulation.inputs import checked_state
from te_gym.simulation.routings import incidence


class Rerouting(NamedTuple):
    pairs: Ints  # those to reroute; each has demand and a live path
    demand: Floats  # (D,)
    live: Bools  # (D, K)
    previous: Floats  # (D, K) their splits so far; a row may sum to less than 1
    capacity: Floats  # (E,)
    background: Floats  # (E,) the load of all other pairs


def least_change(paths: PathSet, problem: Rerouting) -> tuple[Floats, Floats]:
    """A row of splits for each of `problem.pairs`, and the link prices that prove the MLU."""
    splits, price, gap = solve_least_change(paths._trie, preference(paths), problem)
    require_proof(gap)
    return splits, price


def reroute(
    scenario: Scenario,
    demand: ArrayLike,
    *,
    capacity: ArrayLike | None = None,
    previous: ArrayLike | None = None,
    background: ArrayLike | None = None,
) -> tuple[Floats, Floats]:
    """The (D, K) splits with the least MLU for the (D,) `demand`, and the (E,) links' prices.

    It is quickest when few pairs have demand, and caches nothing. A pair with no demand or no live
    path gets a row of zeros.

    Args:
        previous: (D, K) ties go to the splits that move the least traffic from these.
        background: (E,) load that the links carry already.
    """
    demand, capacity = checked_state(checked_scenario(scenario), demand, capacity)
    live = scenario.paths.bottleneck(capacity) > 0
    splits = np.zeros(live.shape)
    before = splits if previous is None else amounts(previous, "previous", live.shape) * live
    held = 0 * capacity if background is None else amounts(background, "background", capacity.shape)
    pairs = np.flatnonzero(demand * live.any(axis=1))
    problem = Rerouting(pairs, demand, live, before, capacity, held)
    splits[pairs], price = least_change(scenario.paths, problem)
    return splits, price


def require_proof(gap: float) -> None:
    if not gap <= EXACT:
        raise SolverError(
            "the least MLU of the critical flows could not be proven; "
            "demands or capacities may span too many magnitudes"
        )


def solvers_choice(paths: PathSet, problem: Rerouting) -> Floats:
    """The optimum that HiGHS finds from a cold start, as in the paper, which breaks no ties."""
    pairs, demand, live, _, capacity, background = problem
    if not len(pairs):
        return np.zeros((0, live.shape[1]))
    owner, slot = np.nonzero(live[pairs])
    unit, up = demand[pairs].max(), capacity > 0
    owns = csc_array((np.ones(len(owner)), (owner, np.arange(len(owner)))))
    uses = incidence(paths)[pairs[owner] * live.shape[1] + slot].T
    z = np.append(np.zeros(len(pairs)), -rounded(capacity / capacity[up].mean()))
    matrix = csc_array(hstack([vstack([owns, uses]), csc_array(z[:, None])]))
    sent, spare = rounded(demand[pairs] / unit), -rounded(background / unit)
    cost, free = np.append(np.zeros(len(owner)), 1.0), np.full(len(capacity), -np.inf)
    limits = np.append(sent, free), np.append(sent, spare)
    flow = highs.solve(highs.Program(matrix, cost, np.full(len(cost), np.inf), *limits))[0]
    splits = np.zeros((len(pairs), live.shape[1]))
    splits[owner, slot] = flow[:-1].clip(min=0)
    splits[~splits.any(axis=1)] = live[pairs][~splits.any(axis=1)]  # too small for HiGHS to see
    return np.asarray(splits / splits.sum(axis=1, keepdims=True))


@lru_cache(maxsize=8)
def preference(paths: PathSet) -> Floats:
    """(D, K) what a unit of flow costs in the last tie-break: its hops, and a fixed fraction."""
    hops = paths.total(np.ones(paths._network.num_links))
    return read_only(hops + 0.5 * random_stream("path preference").random_sample(hops.shape))


@kernel
def solve_least_change(
    trie: Trie, liking: Floats, problem: Rerouting
) -> tuple[Floats, Floats, float]:
    """`least_change`, and the gap of its proof.

    Each path has two columns: flow that is new to it, which costs, and flow that stays.
    """
    pairs, demand, live, previous, capacity, background = problem
    groups, slots = len(pairs), live.shape[1]
    if not groups:
        return np.zeros((0, slots)), np.zeros(len(capacity)), 0.0
    unit = demand[pairs].max()
    head, slot_of = np.zeros((groups, 2 * slots), np.uint32), np.empty((groups, slots), np.int64)
    flow, upper = np.zeros(head.shape), np.zeros(head.shape)
    moved, disliked = np.zeros(head.shape), np.zeros(head.shape)
    for group, pair in enumerate(pairs):
        favourite = -1
        for slot in range(slots):
            if live[pair, slot] and (favourite < 0 or liking[pair, slot] < liking[pair, favourite]):
                favourite = slot
        left = volume = demand[pair] / unit
        for new in range(slots):
            slot, stays = (favourite + new) % slots, slots + new
            slot_of[group, new] = slot
            if live[pair, slot]:
                head[group, new] = head[group, stays] = trie.head[pair, slot]
                disliked[group, new] = disliked[group, stays] = liking[pair, slot]
                upper[group, new], moved[group, new] = np.inf, 1.0
                upper[group, stays] = flow[group, stays] = volume * previous[pair, slot]
                left -= flow[group, stays]
        flow[group, 0] = max(left, 0.0)

    own, room, held = restrict(trie, head), capacity / capacity.max(), background / unit
    state, free = simplex.start(own, room, held, flow, upper), np.zeros(head.size)
    solved = simplex.minimise(state, free, 1.0, False)
    price = np.maximum(state.price, 0.0)
    simplex.hold_optimum(state, free)
    solved &= simplex.minimise(state, moved.ravel(), 0.0, False)
    simplex.hold_optimum(state, moved.ravel())
    solved &= simplex.minimise(state, disliked.ravel(), 0.0, False)

    splits, load, along = np.zeros((groups, slots)), held.copy(), state.along
    sum_along(own, price, along)
    paid = (price * held).sum()
    for group, pair in enumerate(pairs):
        found, total, cheapest = state.value[group * 2 * slots :], 0.0, np.inf
        for new in range(slots):
            slot = slot_of[group, new]
            splits[group, slot] = max(found[new] + found[slots + new], 0.0)
            total += splits[group, slot]
        for new in range(slots):
            slot, entry = slot_of[group, new], own.head[group, new]
            splits[group, slot] = splits[group, slot] / total if total else 1.0 * (new == 0)
            cheapest = min(cheapest, along[entry] if entry else np.inf)
            while entry:
                load[own.link[entry]] += demand[pair] / unit * splits[group, slot]
                entry = own.rest[entry]
        paid += demand[pair] / unit * cheapest
    mlu, bound = (load[room > 0.0] / room[room > 0.0]).max(), paid / (price * room).sum()
    return splits, price, abs(1.0 - bound / mlu) if solved else np.inf
