"""From a choice of critical flows to the splits, the MLU and the disturbance."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from te_gym._arrays import Bools, Floats, Ints
from te_gym._compile import kernel
from te_gym.network.trie import Trie
from te_gym.oracles.rerouting import Rerouting, solve_least_change
from te_gym.simulation.kernels import max_utilisation


class Default(NamedTuple):
    """The default routing under one set of failures."""

    live: Bools  # (D, K)
    splits: Floats  # (D, K) where it leaves the candidate paths, a row sums below 1
    start: Ints  # with `link` and `share`, the rows of its sparse (D, E) link shares
    link: Ints
    share: Floats

    def shares(self, links: int) -> "csr_array[np.float64]":
        return csr_array((self.share, self.link, self.start), (len(self.live), links))


class Situation(NamedTuple):
    demand: Floats
    capacity: Floats
    default: Default
    previous: Floats  # (D, K) the splits in force, after local recovery
    was_critical: Bools


@kernel
def pose(now: Situation, critical: Bools) -> Rerouting:
    default, background = now.default, np.zeros(len(now.capacity))
    pairs, count = np.empty(len(critical), np.int64), 0
    for pair in range(len(critical)):
        if not critical[pair]:
            for i in range(default.start[pair], default.start[pair + 1]):
                background[default.link[i]] += now.demand[pair] * default.share[i]
        elif now.demand[pair] > 0.0 and default.start[pair] < default.start[pair + 1]:
            pairs[count], count = pair, count + 1
    return Rerouting(
        pairs[:count], now.demand, default.live, now.previous, now.capacity, background
    )


@kernel
def settle(
    trie: Trie, now: Situation, critical: Bools, problem: Rerouting, rows: Floats
) -> tuple[float, float, Floats, Floats]:
    """Given the solved `rows`: the MLU, the disturbance, the critical splits and the loads."""
    splits, load = np.zeros_like(now.previous), problem.background.copy()
    moved, row = 0.0, 0
    for pair in range(len(critical)):
        solved = row < len(rows) and problem.pairs[row] == pair
        for slot in range(splits.shape[1]):
            before, demand = now.previous[pair, slot], now.demand[pair]
            if solved:
                splits[pair, slot], entry = rows[row, slot], trie.head[pair, slot]
                moved += demand * max(rows[row, slot] - before, 0.0)
                while entry:
                    load[trie.link[entry]] += demand * rows[row, slot]
                    entry = trie.rest[entry]
            elif now.was_critical[pair] and critical[pair]:  # it has no demand, and stays as it is
                splits[pair, slot] = before
            elif now.was_critical[pair]:
                moved += demand * max(before - now.default.splits[pair, slot], 0.0)
        row += solved
    total = now.demand.sum()
    return max_utilisation(load, now.capacity), moved / total if total else 0.0, splits, load


@kernel
def reroute(
    trie: Trie, liking: Floats, now: Situation, critical: Bools
) -> tuple[tuple[float, float, Floats, Floats], float]:
    """`settle` for the least change, and the gap of its proof."""
    problem = pose(now, critical)
    rows, _, gap = solve_least_change(trie, liking, problem)
    return settle(trie, now, critical, problem, rows), gap


@kernel
def reroute_each(trie: Trie, liking: Floats, now: Situation, choices: Bools) -> Floats:
    """The MLU, the disturbance and the gap, as rows, with a column for each of `choices`."""
    figures = np.empty((3, len(choices)))
    for i in range(len(choices)):
        outcome, figures[2, i] = reroute(trie, liking, now, choices[i])
        figures[0, i], figures[1, i] = outcome[0], outcome[1]
    return figures


@kernel
def step_each(
    trie: Trie,
    liking: Floats,
    default: Default,
    before: Any,
    choices: Bools,
    after: Any,
    figures: Floats,
    start: int,
    stop: int,
) -> None:
    """`reroute` for a vector's rows. `figures` gets the MLU, disturbance, lost share and gap."""
    (demands, capacities, index, previous, was_steered), (splits, steered, loads) = before, after
    for i in range(start, stop):
        demand, lost = demands[index[i]], 0.0
        now = Situation(demand, capacities[index[i]], default, previous[i], was_steered[i])
        (figures[0, i], figures[1, i], own, load), figures[3, i] = reroute(
            trie, liking, now, choices[i]
        )
        for link in range(len(load)):
            loads[i, link] = load[link]
        for pair in range(len(demand)):
            lost += demand[pair] * (default.start[pair] == default.start[pair + 1])
            steered[i, pair] = False
            for slot in range(own.shape[1]):
                steered[i, pair] |= own[pair, slot] != 0.0
            for slot in range(own.shape[1]):
                splits[i, pair, slot] = (
                    own[pair, slot] if steered[i, pair] else default.splits[pair, slot]
                )
        figures[2, i] = lost and lost / demand.sum()
