"""The optimum on a scenario's own paths: total flow, latency-penalised flow or MLU."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Floats, Ints, number
from te_gym._compile import kernel
from te_gym._storage import digest
from te_gym.network import PathSet
from te_gym.network.trie import sum_along
from te_gym.oracles import cache as store
from te_gym.oracles import highs
from te_gym.oracles.ascent import certificates
from te_gym.oracles.path_program import PathProgram
from te_gym.oracles.proof import Bracket, ordered, prove, unproven
from te_gym.oracles.responses import servable
from te_gym.scenarios import Scenario
from te_gym.simulation import kernels, tiles
from te_gym.simulation.inputs import checked_state
from te_gym.simulation.objective import DEFAULT_PENALTY, Model, build_model
from te_gym.simulation.tiles import Tile, Tiles

_FEW_PATHS = 600  # below this, the flow objectives go to our own simplex
_MANY_PATHS = 10_000  # from here on the first-order method is the faster
_FINEST = 1e-3  # gap that it is asked for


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
        gap: the widest `Solution.gap` to accept; below 1e-6 it counts as 1e-6. From 1e-3 up, a
            scenario of 10,000 paths or more is solved by a first-order method, and not by HiGHS.
        cache: False neither reads nor writes the cache.

    The other arguments are those of `simulation.simulate`.

    Raises:
        SolverError: if the optimum cannot be proven to within `gap`.
    """
    build_model(scenario, objective, penalty)  # checks them before they key a cache
    oracle = path_oracle(scenario, objective, penalty, highs_only=False)
    return oracle.solve(*checked_state(scenario, demand, capacity), number(gap, "gap", 1), cache)


def ascend(
    parts: Tiles, demand: Floats, capacity: Floats, gap: float, start: Floats | None = None
) -> tuple[Solution, Floats]:
    """The first-order method's first solution within `gap`, and prices for the next `start`."""
    for splits, price in certificates(parts, demand, capacity, start):
        if (solution := _certified(parts, demand, capacity, splits, price)).gap <= gap:
            return solution, price
    raise unproven(solution)


class PathOracle:
    def __init__(
        self,
        paths: PathSet,
        model: Model,
        parts: Tiles | None = None,
        typical: Callable[[], Floats] | None = None,
        highs_only: bool = True,
    ) -> None:
        """HiGHS's simplex starts from the basis of the `typical` demand, if there is one."""
        self.model, self.parts, self._typical = model, parts or tiles.cut(paths, model), typical
        self._small = not (highs_only or model.mlu) and model.mask.size < _FEW_PATHS
        self.program = PathProgram(paths, model)
        self.key = digest(str(model.mlu), *model.trie, model.worth, paths._network.capacity)

    def solve(self, demand: Floats, capacity: Floats, gap: float, cache: bool) -> Solution:
        size = self.model.mask.size + len(capacity)
        certify = partial(self._certify, demand, capacity)
        if gap < _FINEST or self.model.mask.size < _MANY_PATHS:
            key = digest(self._key_with_start, demand, capacity) if cache else None
            return prove(key, size, partial(self._find, demand, capacity), certify, gap)
        # Each gap has entries of its own, so that a bound never depends on what else was asked for.
        key = digest(self.key, f"ascent to {gap}", demand, capacity) if cache else None
        stored = store.load(key, size) if key else None
        if stored is not None and (solution := certify(stored)).gap <= gap:
            return solution
        solution, price = ascend(self.parts, demand, capacity, gap)
        found = np.concatenate([solution.splits.ravel(), price])
        if key:
            store.store(key, found)
        return certify(found)

    @cached_property
    def _key_with_start(self) -> str:
        key = digest(self.key, self._typical()) if self._typical else self.key
        return digest(key, "own simplex") if self._small else key

    @cached_property
    def _start(self) -> highs.Basis | None:
        return self.program.basis_for(self._typical()) if self._typical else None

    @cached_property
    def _shortest_first(self) -> Ints:
        paths = np.flatnonzero(self.model.mask)
        hops = self.program.paths.total(np.ones(len(self.program.full)))
        return paths[np.argsort(hops.flat[paths], kind="stable")]

    def _find(self, demand: Floats, capacity: Floats, warm: bool) -> Floats:
        if self._small and warm:
            from te_gym.oracles.small_flows import most_flow

            found = most_flow(self.model, self._shortest_first, demand, capacity)
            # A link with a price is full, so every optimum has an MLU of 1. With none, the MLU is
            # the solver's choice, and stored results hold that of HiGHS.
            if found[self.model.mask.size :].max() > 1e-9:
                return found
        solver: Callable[[highs.Program], tuple[Floats, Floats]]
        if self.model.mask.size >= _MANY_PATHS:  # the simplex method is several times slower
            solver = highs.solve_inside if warm else highs.solve_large
        else:
            solver = partial(highs.solve, start=self._start if warm else None)
        return self.program.solve(demand, capacity, solver)

    def _certify(self, demand: Floats, capacity: Floats, found: Floats) -> Solution:
        mask = self.model.mask
        splits, price = found[: mask.size].reshape(mask.shape), found[mask.size :]
        return _certified(self.parts, demand, capacity, splits, price)


def _certified(
    parts: Tiles, demand: Floats, capacity: Floats, splits: Floats, price: Floats
) -> Solution:
    (value, *_), played, _ = tiles.run(parts, demand, capacity, splits)
    bound = price_bound(parts, demand, capacity, price)
    return Solution(*ordered(value, bound, minimise=parts[0].model.mlu), played)


@lru_cache(maxsize=16)
def path_oracle(
    scenario: Scenario, objective: str, penalty: float, *, highs_only: bool
) -> PathOracle:
    rules = scenario, objective, penalty
    model, parts = build_model(*rules), tiles.build_tiles(*rules)
    return PathOracle(scenario.paths, model, parts, scenario.typical_demand, highs_only)


def price_bound(parts: Tiles, demand: Floats, capacity: Floats, price: Floats) -> float:
    """What no splits can beat, given any link prices >= 0.

    Flow is at most the priced capacity plus each demand's best profit. MLU is at least the cost of
    all demands on their cheapest paths, over the priced capacity.
    """
    supply = float((price * capacity).sum())
    total = sum(tiles.each(lambda i: _at_best(parts[i], demand, capacity, price), parts))
    if parts[0].model.mlu:
        return total / supply if supply > 0.0 else 0.0
    return supply + total


@kernel
def _at_best(tile: Tile, asked: Floats, capacity: Floats, price: Floats) -> float:
    """A tile's demands, each times its least cost for MLU, or its best profit for flow."""
    model, total = tile.model, 0.0
    demand, work = servable(model, asked[tile.rows], capacity), kernels.new_work(model, len(price))
    kernels.find_live(model, capacity, work)
    live, head, cost = work.live, model.trie.head, work.values
    sum_along(model.trie, price, cost)
    for pair in range(live.shape[0]):
        cheapest, profit = np.inf, 0.0
        for slot in range(live.shape[1]):
            if live[pair, slot]:
                cheapest = min(cheapest, cost[head[pair, slot]])
                profit = max(profit, model.worth[pair, slot] - cost[head[pair, slot]])
        if cheapest < np.inf:
            total += demand[pair] * (cheapest if model.mlu else profit)
    return total
