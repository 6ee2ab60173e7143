"""The routing with the least worst-case ratio over a range of matrices, by cutting planes.

This is the optimum of LARRI's LP (7), and with no bounds that of FlexDATE's equation 10. A master
program holds the splits and the ratio. The adversary finds each link's worst matrix for the splits,
and each becomes a row of the master.

With no lower bounds that takes thousands of rounds, so `envelope` supplies the first splits and the
first cuts. The proof is the same either way. A wide range on many paths goes to `saddle` instead.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Floats, number
from te_gym._storage import digest, load_arrays, store_arrays
from te_gym.errors import SolverError
from te_gym.network import PathSet
from te_gym.oracles.adversary import MARGIN, Adversary, Cut, Range, checked_range
from te_gym.oracles.envelope import Envelope
from te_gym.oracles.levelling import Leveller
from te_gym.oracles.master import Master, as_splits
from te_gym.oracles.on_paths import Solution
from te_gym.oracles.proof import EXACT, Bracket, rounded
from te_gym.oracles.rerouting import Rerouting, least_change
from te_gym.scenarios import Scenario
from te_gym.simulation.routings import play

_LAYOUT = "ranges-v1"
_ROUNDS = 5000
_SMALL_MASTER = 100  # rows; it solves faster than short steps can help it
# Where the first-order method takes over. The past-range and range-target rows in `results` all lie
# outside, and are verified with the splits of the cutting planes.
_WIDE = 0.45  # the lower bounds' total, as a share of the upper bounds'
_MANY_PATHS = 600
_MOST_FLOWS = 5_000_000  # paths times links, for the sake of memory
_FINEST = 1e-3  # gap


def range_routing(
    scenario: Scenario,
    low: ArrayLike | None,
    high: ArrayLike | None,
    gap: float = 1e-3,
    *,
    capacity: ArrayLike | None = None,
    toward: ArrayLike | None = None,
    cache: bool = True,
) -> Solution:
    """The splits whose MLU is nearest the least MLU, on the worst demand from `low` to `high`.

    No demand in the range takes the splits above `value` times its least MLU on the same paths, and
    no other splits can promise less than `bound`. Pairs with no live path are left out. The answer
    is cached on disk, and depends neither on the unit nor on what was solved before.

    Args:
        low, high: (D,) bounds on each demand; None for no bound.
        gap: the widest `Solution.gap` to accept; below 1e-6 it counts as 1e-6.
        capacity: (E,) such as `scenario.capacity(step)`; the network's own by default.
        toward: (D, K) ties go to the splits that differ least from these; an even split by default.
            With no lower bounds, ties go to the centre of the optima instead.
        cache: False neither reads nor writes the cache.
    """
    problem = pose_range(scenario, low, high, gap, capacity, toward)
    return problem.cached() if cache else problem.solve()


def oblivious_routing(scenario: Scenario, gap: float = 1e-3, *, cache: bool = True) -> Solution:
    """`range_routing` over all demands: the optimal oblivious routing on the scenario's paths."""
    return range_routing(scenario, None, None, gap, cache=cache)


def oblivious_splits(scenario: Scenario) -> Floats:
    """(D, K) the oblivious routing that environments use: a task's stored one, or the solver's."""
    return (
        oblivious_routing(scenario).splits if scenario._oblivious is None else scenario._oblivious
    )


class RangeProblem(NamedTuple):
    """All that a solution depends on. It can be sent to another process."""

    paths: PathSet
    span: Range
    anchor: Floats
    gap: float

    def solve(self) -> Solution:
        return _solve(*self)

    def cached(self) -> Solution:
        if (found := self.stored()) is None:
            self.store(found := self.solve())
        return found

    def stored(self) -> Solution | None:
        if (arrays := load_arrays(_LAYOUT, self._key())) is None:
            return None
        value, bound = arrays["ends"].tolist()
        return Solution(value, bound, arrays["splits"])

    def store(self, found: Solution) -> None:
        ends = np.array([found.value, found.bound])
        store_arrays(_LAYOUT, self._key(), {"splits": found.splits, "ends": ends})

    def _key(self) -> str:
        method = " first-order" if _first_order(self.span, self.gap) else ""
        return digest(f"{self.gap}{method}", *self.paths._trie, *self.span, self.anchor)


def pose_range(
    scenario: Scenario,
    low: ArrayLike | None,
    high: ArrayLike | None,
    gap: float,
    capacity: ArrayLike | None,
    toward: ArrayLike | None,
) -> RangeProblem:
    span, paths = checked_range(scenario, low, high, capacity)[0], scenario.paths
    anchor = play(
        scenario, paths.mask if toward is None else toward, span.capacity, "toward"
    ).splits
    return RangeProblem(paths, span, rounded(anchor), max(number(gap, "gap", 0.5), EXACT))


def _first_order(span: Range, gap: float) -> bool:
    large = _MANY_PATHS <= span.live.size <= _MOST_FLOWS / len(span.capacity)
    return large and gap >= _FINEST and bool(0 < span.low.sum() < _WIDE * span.high.sum())


def _solve(paths: PathSet, span: Range, anchor: Floats, gap: float) -> Solution:
    best, active = as_splits(anchor), np.flatnonzero(span.high)
    first: list[Cut] = []
    if not len(active):
        return Solution(1.0, 1.0, best)
    if _first_order(span, gap):
        from te_gym.oracles.saddle import Saddle

        for value, bound, splits in Saddle(paths, span, best).brackets(gap):
            found = Solution(max(value, 1.0) * (1 + MARGIN), max(bound * (1 - MARGIN), 1.0), splits)
            if found.gap <= gap:
                return found
    if not span.low.any():
        centre, first = Envelope(paths, span).solve(gap)
        best[active] = as_splits(centre[active])
    elif (span.low == span.high).all():  # one matrix, whose optimum is exact
        idle = np.zeros(len(span.capacity))
        problem = Rerouting(active, span.high, span.live, best, span.capacity, idle)
        best[active] = least_change(paths, problem)[0]
    adversary = Adversary(paths, span)
    master, leveller = Master(span, anchor, gap), Leveller(adversary, span)
    value, cuts = adversary.search(best, 1.0)
    rows, bound, ratio, splits = adversary.rows(first or cuts), 1.0, 1.0, best
    for _ in range(_ROUNDS):
        if master.add(rows, splits, ratio):
            splits, ratio, proven = master.solve()
            bound = max(bound, proven)
        floor = max(bound * (1 - MARGIN), 1.0)
        if Bracket(max(value, 1.0) * (1 + MARGIN), floor).gap <= gap:
            achieved = min(value, adversary.search(best, None)[0])  # `value` spared some links
            return Solution(max(achieved, 1.0) * (1 + MARGIN), floor, best)
        # The master's own splits swing widely. A point between them and the best gives deeper cuts.
        trial = (splits + best) / 2
        reached, cuts = adversary.search(trial, ratio)
        rows = adversary.rows(cuts)
        if reached < value:
            value, best = reached, trial
        if len(master) > _SMALL_MASTER:
            value, best, rows = leveller.improve(value, best, rows, bound, bound / (1 - gap))
    raise SolverError(f"the least ratio is only proven to lie in [{bound:.9g}, {value:.9g}]")
