"""The routing with the least worst-case ratio over a range of matrices, by cutting planes.

This is the optimum of LARRI's LP (7), and with no bounds that of FlexDATE's equation 10. A master
program holds the splits and the ratio. The adversary finds each link's worst matrix for the splits,
and each becomes a row of the master.

With no lower bounds that takes thousands of rounds, so `envelope` supplies the first splits and the
first cuts. The proof is the same either way.
"""

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Floats, number
from te_gym._storage import cached_arrays, digest
from te_gym.errors import SolverError
from te_gym.network import PathSet
from te_gym.oracles.adversary import MARGIN, Adversary, Cut, Range, checked_range
from te_gym.oracles.envelope import Envelope
from te_gym.oracles.master import Master, as_splits
from te_gym.oracles.on_paths import Solution
from te_gym.oracles.proof import EXACT, rounded
from te_gym.oracles.rerouting import Rerouting, least_change
from te_gym.scenarios import Scenario
from te_gym.simulation import simulate

_ROUNDS = 5000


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
    span, paths = checked_range(scenario, low, high, capacity)[0], scenario.paths
    gap = max(number(gap, "gap", 0.5), EXACT)
    wish = paths.mask if toward is None else toward
    anchor = rounded(simulate(scenario, span.high, wish, "mlu", capacity=span.capacity).splits)

    def solve() -> dict[str, Floats]:
        found = _solve(paths, span, anchor, gap)
        return {"splits": found.splits, "ends": np.array([found.value, found.bound])}

    key = digest(str(gap), *paths._trie, *span, anchor)
    stored = cached_arrays("ranges-v1", key, solve) if cache else solve()
    value, bound = stored["ends"].tolist()
    return Solution(value, bound, stored["splits"])


def oblivious_routing(scenario: Scenario, gap: float = 1e-3, *, cache: bool = True) -> Solution:
    """`range_routing` over all demands: the optimal oblivious routing on the scenario's paths."""
    return range_routing(scenario, None, None, gap, cache=cache)


def oblivious_splits(scenario: Scenario) -> Floats:
    """The routing that a task has stored, or else the solver's."""
    return (
        oblivious_routing(scenario).splits if scenario._oblivious is None else scenario._oblivious
    )


def _solve(paths: PathSet, span: Range, anchor: Floats, gap: float) -> Solution:
    best, active = as_splits(anchor), np.flatnonzero(span.high)
    first: list[Cut] = []
    if not len(active):
        return Solution(1.0, 1.0, best)
    if not span.low.any():
        centre, first = Envelope(paths, span).solve(gap)
        best[active] = as_splits(centre[active])
    elif (span.low == span.high).all():  # one matrix, whose optimum is exact
        idle = np.zeros(len(span.capacity))
        problem = Rerouting(active, span.high, span.live, best, span.capacity, idle)
        best[active] = least_change(paths, problem)[0]
    adversary = Adversary(paths, span)
    master = Master(adversary, span, anchor, gap)
    value, cuts = adversary.search(best, 1.0)
    cuts = first or cuts
    bound, ratio, splits = 1.0, 1.0, best
    for _ in range(_ROUNDS):
        found = Solution(max(value, 1.0) * (1 + MARGIN), max(bound * (1 - MARGIN), 1.0), best)
        if found.gap <= gap:
            return found
        if master.add(cuts, splits, ratio):
            splits, ratio, proven = master.solve()
            bound = max(bound, proven)
            if bound * (1 - MARGIN) >= found.value * (1 - gap):
                continue
        # The master's own splits swing widely. A point between them and the best gives deeper cuts.
        trial = (splits + best) / 2
        reached, cuts = adversary.search(trial, ratio)
        if reached < value:
            value, best = reached, trial
    raise SolverError(f"the least ratio is only proven to lie in [{bound:.9g}, {value:.9g}]")
