"""The worst matrix for a routing: LARRI's LP (5), for each link.

Among the matrices of a range, it finds the one with the highest ratio of a link's utilisation to
the least MLU on the same paths. Ratios do not depend on scale, so the range with no bounds is any
box from 0 up.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from te_gym._arrays import Bools, Floats, Ints, amounts, floats
from te_gym._compile import kernel
from te_gym.errors import InputError, SolverError
from te_gym.network import PathSet
from te_gym.network.trie import Trie, restrict, sum_along
from te_gym.oracles import simplex
from te_gym.oracles.proof import EXACT, Bracket, rounded
from te_gym.scenarios.scenario import Scenario, checked_scenario
from te_gym.simulation import simulate
from te_gym.simulation.inputs import checked_capacity
from te_gym.simulation.kernels import max_utilisation
from te_gym.simulation.routings import incidence

MARGIN = 1e-8  # covers what `rounded` does to a range
_FLOORS = (2e-9, 2e-11, 2e-13, 2e-15)  # of the highest price


@dataclass(frozen=True, eq=False)
class WorstCase(Bracket):
    """The (D,) `demand` takes `link` to `value` times its least MLU. None goes above `bound`."""

    demand: Floats
    link: int


class Range(NamedTuple):
    """Free of the user's unit: the largest demand and the largest capacity are 1."""

    low: Floats
    high: Floats  # 0 for a pair with no live path
    capacity: Floats
    live: Bools


class Cut(NamedTuple):
    """A matrix that fits the paths with an MLU of 1, and the link that it is the worst for."""

    link: int
    demand: Floats


def worst_case(
    scenario: Scenario,
    splits: ArrayLike,
    low: ArrayLike | None = None,
    high: ArrayLike | None = None,
    *,
    capacity: ArrayLike | None = None,
) -> WorstCase:
    """The highest ratio of the MLU of `splits` to the least MLU, over the demands in a range.

    The arguments are those of `range_routing`. The (D, K) `splits` are read as for "mlu". With no
    bounds, the demand that is returned has a least MLU of 1.
    """
    span, unit = checked_range(scenario, low, high, capacity)
    played = simulate(scenario, span.high, splits, "mlu", capacity=span.capacity).splits
    if not span.high.any():
        return WorstCase(1.0, 1.0, span.high, 0)
    bound, cuts = Adversary(scenario.paths, span).search(played, None)
    used = [scenario.paths.load(played * d[:, None])[e] / span.capacity[e] for e, d in cuts]
    (link, demand), ratio = cuts[int(np.argmax(used))], float(max(used))
    if high is None or np.isinf(unit):
        demand = demand * checked_capacity(scenario, capacity).max()
        if high is not None:
            demand = demand / (demand[demand > 0] / np.asarray(high)[demand > 0]).max(initial=1.0)
    else:
        demand = demand / (demand[span.high > 0] / span.high[span.high > 0]).max() * unit
        demand = demand.clip(None if low is None else np.asarray(low), np.asarray(high))
    found = WorstCase(max(ratio, 1.0), max(bound, 1.0) * (1 + MARGIN), demand, link)
    if not found.gap <= 10 * EXACT:
        raise SolverError(f"the worst ratio is only proven to lie in [{ratio:.9g}, {bound:.9g}]")
    return found


def checked_range(
    scenario: Scenario, low: ArrayLike | None, high: ArrayLike | None, capacity: ArrayLike | None
) -> tuple[Range, float]:
    """The range, and the unit of its demands, which is infinite if they have no upper bound."""
    shape = (len(checked_scenario(scenario).pairs),)
    least, capacity = np.zeros(shape), checked_capacity(scenario, capacity)
    if low is not None:
        least = amounts(low, "low", shape)
    most = np.full(shape, np.inf) if high is None else floats(high, "high", shape)
    if not (least <= most).all():
        pair = int(np.argmin(least <= most))
        raise InputError(f"high[{pair}] is {most[pair]}; it must be at least low, {least[pair]}")
    if np.isinf(most).any() and least.any():
        raise InputError("a range with lower bounds needs finite upper bounds")
    live = scenario.paths.bottleneck(capacity) > 0
    least, most = least * live.any(axis=1), np.where(live.any(axis=1), most, 0.0)
    unit = float(most.max()) or 1.0
    top = np.sign(most) if np.isinf(unit) else rounded(most / unit)
    relative = rounded(capacity / (capacity.max() or 1.0))
    return Range(rounded(least / unit), top, relative, live), unit


def price_ratio(trie: Trie, span: Range, weight: Floats, price: Floats) -> float:
    """What any link prices prove of the highest ratio of `weight @ demand` to the least MLU."""
    return _ratio_bound(span, weight, _cheapest(trie, span, price, _FLOORS[0]))


class Adversary:
    """It keeps each link's last basis and prices, so a search near the last one is quick."""

    def __init__(self, paths: PathSet, span: Range) -> None:
        self._trie, self._span = paths._trie, span
        self._slots = span.live.shape[1]
        crossing = incidence(paths).T.tocsr()
        usable = (span.live & (span.high > 0)[:, None]).ravel()
        self._crossing = [  # for each link, the paths over it, as flat indices into (D, K)
            rows[usable[rows]].astype(np.int64)
            for rows in np.split(crossing.indices, crossing.indptr[1:-1])
        ]
        self._programs: dict[int, tuple[Ints, simplex.Simplex]] = {}
        self._cheapest: dict[int, Floats] = {}

    def search(self, splits: Floats, enough: float | None) -> tuple[float, list[Cut]]:
        """A proven bound on the ratio of `splits`, and the worst matrix of each link that matters.

        A link does not if prices that are at hand prove its ratio to be at most `enough`, which by
        default is the worst found so far.
        """
        span, flat, bound, worst = self._span, splits.ravel(), 0.0, 0.0
        cuts: list[Cut] = []
        shares: dict[int, Any] = {
            link: np.bincount(paths // self._slots, flat[paths], len(splits))
            for link, paths in enumerate(self._crossing)
            if flat[paths].any()
        }
        borrowed = next(iter(self._cheapest.values()), None)  # any prices prove some bound
        for link in sorted(shares, key=lambda e: -(shares[e] @ span.high) / span.capacity[e]):
            weight = shares[link] / span.capacity[link]
            cheapest = self._cheapest.get(link, borrowed)
            limit = np.inf if cheapest is None else _ratio_bound(span, weight, cheapest)
            if limit > (worst if enough is None else enough):
                demand, limit = self._solve(link, shares[link])
                cuts.append(Cut(link, demand))
                worst = max(worst, float((weight * demand).sum()))
                borrowed = self._cheapest[link] if borrowed is None else borrowed
            bound = max(bound, limit)
        return bound, cuts

    def rows(self, cuts: list[Cut]) -> "csr_array[np.float64]":
        """For each cut, what the flat (D, K) splits add to its link's utilisation."""
        paths = [self._crossing[cut.link] for cut in cuts]
        shares = [
            demand[over // self._slots] / self._span.capacity[link]
            for (link, demand), over in zip(cuts, paths, strict=True)
        ]
        entries = np.concatenate([[], *shares]), np.concatenate([np.zeros(0, np.int64), *paths])
        rows = csr_array(
            (*entries, np.cumsum([0, *map(len, paths)])), (len(cuts), self._span.live.size)
        )
        rows.eliminate_zeros()
        return rows

    def _solve(self, link: int, share: Floats) -> tuple[Floats, float]:
        """The link's worst matrix, and the bound on its ratio that the new prices prove."""
        if link not in self._programs:
            pairs = np.union1d(self._crossing[link] // self._slots, np.flatnonzero(self._span.low))
            self._programs[link] = pairs, _program(self._trie, self._span, pairs)
        span, (pairs, state) = self._span, self._programs[link]
        demand, weight = _worst_demand(span, pairs, state, share), share / span.capacity[link]
        # A price that is 0 only within the simplex's tolerance proves nothing, so all are raised a
        # little. That loosens the bound where capacities differ widely, and less is then tried.
        limit = np.inf
        for floor in _FLOORS:
            cheapest = _cheapest(self._trie, span, state.price, floor)
            if (proven := _ratio_bound(span, weight, cheapest)) < limit:
                limit, self._cheapest[link] = proven, cheapest
            if limit <= (weight @ demand) * (1 + EXACT / 2):
                break
        return demand, limit


@kernel
def _program(trie: Trie, span: Range, pairs: Ints) -> simplex.Simplex:
    """A pair sends its upper bound over its paths and a last column, which stands for not sent."""
    slots = span.live.shape[1]
    head = np.zeros((len(pairs), slots + 1), np.uint32)
    flow, upper = np.zeros(head.shape), np.zeros(head.shape)
    for group, pair in enumerate(pairs):
        column = 0
        for slot in range(slots):
            if span.live[pair, slot]:
                head[group, column], upper[group, column] = trie.head[pair, slot], np.inf
                column += 1
        flow[group, 0], upper[group, slots] = span.high[pair], span.high[pair] - span.low[pair]
    background = np.zeros(len(span.capacity))
    return simplex.start(restrict(trie, head), span.capacity, background, flow, upper)


@kernel
def _worst_demand(span: Range, pairs: Ints, state: simplex.Simplex, share: Floats) -> Floats:
    """It is scaled by the MLU of its flows."""
    head, links = state.trie.head, len(span.capacity)
    cost = np.zeros(head.shape)
    for group, pair in enumerate(pairs):
        cost[group, :-1] = -share[pair]
    simplex.minimise(state, cost.ravel(), 0.0, True)  # if it fails, the bound will not be met

    demand, load = np.zeros(len(share)), np.zeros(links)
    for group, pair in enumerate(pairs):
        flows = state.value[group * head.shape[1] : (group + 1) * head.shape[1] - 1]
        for column in range(len(flows)):
            flow, entry = max(flows[column], 0.0), head[group, column]
            demand[pair] += flow
            while entry:
                load[state.trie.link[entry]] += flow
                entry = state.trie.rest[entry]
    return demand / max_utilisation(load, span.capacity)


@kernel
def _cheapest(trie: Trie, span: Range, found: Floats, floor: float) -> Floats:
    """Each pair's cheapest path when the capacity costs 1: `cheapest @ d` is at most d's MLU."""
    price, supply = np.maximum(found, 0.0) + floor * max(found.max(), 1e-3), 0.0
    for link in range(len(price)):
        supply += price[link] * span.capacity[link]
    along, cheapest = np.empty(len(trie.link)), np.zeros(len(span.live))
    sum_along(trie, price, along)
    for pair in range(len(cheapest)):
        for slot in range(span.live.shape[1]):
            paid = along[trie.head[pair, slot]] / supply
            if span.live[pair, slot] and (cheapest[pair] == 0.0 or paid < cheapest[pair]):
                cheapest[pair] = paid
    return cheapest


@kernel
def _ratio_bound(span: Range, weight: Floats, cheapest: Floats) -> float:
    """The highest `weight @ d / cheapest @ d` in the range, by Dinkelbach's iteration."""
    ratio = 0.0
    while True:
        top = bottom = 0.0
        for pair in range(len(weight)):
            demand = span.high[pair] if weight[pair] > ratio * cheapest[pair] else span.low[pair]
            top, bottom = top + weight[pair] * demand, bottom + cheapest[pair] * demand
        if not (bottom > 0.0 and top / bottom > ratio):
            return ratio
        ratio = top / bottom
