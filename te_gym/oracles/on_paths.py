"""The optimum on a scenario's own paths: total flow, latency-penalised flow or MLU.

The variables are the paths' flows, and for MLU also the utilisation z:

    flow:  max sum(worth * flow)   each pair's flow <= demand   each link's load <= capacity
    MLU:   min z                   each pair's flow == demand   each link's load <= z * capacity
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array, hstack, vstack

from te_gym._arrays import Floats, number
from te_gym._compile import kernel
from te_gym._storage import digest
from te_gym.network.trie import sum_along
from te_gym.oracles import highs
from te_gym.oracles.proof import Bracket, ordered, prove, typical_demand
from te_gym.scenarios import Scenario
from te_gym.simulation import kernels
from te_gym.simulation.inputs import checked_state
from te_gym.simulation.objective import DEFAULT_PENALTY, Model, build_model

_PER_HOP = 1e-4


@dataclass(frozen=True, eq=False)
class Solution(Bracket):
    """`splits` (D, K) achieve `value`, and the optimum lies between that and `bound`."""

    splits: Floats


def optimum(
    scenario: Scenario,
    demand: ArrayLike,
    objective: str = "flow",
    gap: float = 0.0,
    *,
    capacity: ArrayLike | None = None,
    penalty: float = DEFAULT_PENALTY,
    cache: bool = True,
) -> Solution:
    """The best splits for the (D,) `demand`. Pairs with no live path are left out.

    The answer is cached on disk, and is the same to the last bit whatever was solved before.

    Args:
        gap: the widest `Solution.gap` to accept; below 1e-6 it counts as 1e-6.
        cache: False neither reads nor writes the cache.

    The other arguments are those of `simulation.simulate`.

    Raises:
        SolverError: if the optimum cannot be proven to within `gap`.
    """
    build_model(scenario, objective, penalty)  # checks them before they key a cache
    oracle = _oracle(scenario, objective, penalty)
    return oracle.solve(*checked_state(scenario, demand, capacity), number(gap, "gap", 1), cache)


class _Oracle:
    def __init__(self, scenario: Scenario, model: Model) -> None:
        self.paths, self.model = scenario.paths, model
        self.full = scenario.network.capacity
        self.typical = typical_demand(scenario)
        self.key = digest(str(model.mlu), *model.trie, model.worth, self.full, self.typical)

    def solve(self, demand: Floats, capacity: Floats, gap: float, cache: bool) -> Solution:
        return prove(
            digest(self.key, demand, capacity) if cache else None,
            self.model.mask.size + len(capacity),
            partial(self._find, demand, capacity),
            partial(self._certify, demand, capacity),
            gap,
        )

    @cached_property
    def _start(self) -> highs.Basis:
        """Of the many optimal bases, one on short paths: it halves the pivots to other matrices."""
        program = self._program(self.typical, self.full)[0]
        hops = self.paths.total(np.ones(len(self.full)))[self.model.mask]
        nudge = _PER_HOP * np.pad(hops, (0, len(program.cost) - len(hops)))
        short = highs.optimal_basis(program._replace(cost=program.cost + nudge))
        return highs.optimal_basis(program, short)

    @cached_property
    def _matrix(self) -> "csc_array[np.float64]":
        """A row per pair and then per link; a column per path, and for MLU a last one for z."""
        pairs, links = len(self.model.mask), len(self.full)
        owner = np.nonzero(self.model.mask)[0]
        columns = np.arange(len(owner))
        owns = csc_array((np.ones(len(owner)), (owner, columns)), shape=(pairs, len(owner)))
        uses = self.paths.incidence()[np.flatnonzero(self.model.mask)].T
        matrix = vstack([owns, uses], format="csc")
        if self.model.mlu:
            z = csc_array(np.r_[np.zeros(pairs), np.ones(links)][:, None])
            matrix = hstack([matrix, z], format="csc")
        return csc_array(matrix)

    def _program(self, demand: Floats, capacity: Floats) -> tuple[highs.Program, float]:
        """The program, and the unit of its flows, which brings the optimum to order 1 or more."""
        mask, links = self.model.mask, len(capacity)
        narrowest = self.paths.bottleneck(capacity)
        upper, widest = np.where(narrowest[mask] > 0, np.inf, 0.0), narrowest.max(axis=1)
        if not self.model.mlu:
            unit = float(np.minimum(demand, widest).max()) or 1.0
            limit = np.minimum(np.concatenate([demand, capacity]) / unit, 2.0 * mask.size)
            cost, free = -self.model.worth[mask], np.full(len(limit), -np.inf)
            return highs.Program(self._matrix, cost, upper, free, limit), unit
        routed = np.where(widest > 0, demand, 0.0)
        hardest = int(np.argmax(routed / np.where(widest > 0, widest, 1.0)))
        unit = float(routed[hardest]) or 1.0
        relative = np.where(capacity > 0, capacity / (widest[hardest] or 1.0), 1.0)
        matrix = self._matrix.copy()
        matrix.data[-links:] = -relative
        cost = np.append(np.zeros(len(upper)), 1.0)
        low = np.concatenate([routed / unit, np.full(links, -np.inf)])
        high = np.concatenate([routed / unit, np.zeros(links)])
        return highs.Program(matrix, cost, np.append(upper, np.inf), low, high), unit

    def _find(self, demand: Floats, capacity: Floats, warm: bool) -> Floats:
        """The splits and then the link prices, flat. A pair with no demand takes its first path."""
        program, unit = self._program(demand, capacity)
        x, duals = highs.solve(program, self._start if warm else None)
        mask = self.model.mask
        splits = np.zeros(mask.shape)
        splits[mask] = x[: len(x) - self.model.mlu] * unit
        wanted = np.where(demand > 0, demand, np.inf)[:, None]
        splits = np.clip(splits, 0.0, wanted) / wanted
        splits[demand == 0, 0] = 1.0
        return np.concatenate([splits.ravel(), np.maximum(-duals[len(mask) :], 0.0)])

    def _certify(self, demand: Floats, capacity: Floats, found: Floats) -> Solution:
        model = self.model
        action, price = found[: model.mask.size].reshape(model.mask.shape), found[model.mask.size :]
        work = kernels.new_work(model, len(capacity))
        value = kernels.run(model, demand, capacity, action, work)[0]
        bound = price_bound(model, demand, capacity, price)
        return Solution(*ordered(value, bound, minimise=model.mlu), work.splits)


@lru_cache(maxsize=16)
def _oracle(scenario: Scenario, objective: str, penalty: float) -> _Oracle:
    return _Oracle(scenario, build_model(scenario, objective, penalty))


@kernel
def price_bound(model: Model, demand: Floats, capacity: Floats, price: Floats) -> float:
    """What no splits can beat, given any link prices >= 0.

    Flow is at most the priced capacity plus each demand's best profit. MLU is at least the cost of
    all demands on their cheapest paths, over the priced capacity.
    """
    work = kernels.new_work(model, len(capacity))
    kernels.find_live(model, capacity, work)
    live, head, cost = work.live, model.trie.head, work.values
    sum_along(model.trie, price, cost)
    supply = total = 0.0
    for link in range(len(price)):
        supply += price[link] * capacity[link]
    for pair in range(live.shape[0]):
        cheapest, profit = np.inf, 0.0
        for slot in range(live.shape[1]):
            if live[pair, slot]:
                cheapest = min(cheapest, cost[head[pair, slot]])
                profit = max(profit, model.worth[pair, slot] - cost[head[pair, slot]])
        if cheapest < np.inf:
            total += demand[pair] * (cheapest if model.mlu else profit)
    if model.mlu:
        return total / supply if supply > 0.0 else 0.0
    return supply + total
