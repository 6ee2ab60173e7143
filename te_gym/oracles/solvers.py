"""Solvers for a method to call as it decides. Unlike the oracles, they cache nothing."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from te_gym._arrays import Floats, amounts, finite, floats, number, read_only
from te_gym.errors import InputError
from te_gym.oracles import highs
from te_gym.oracles.bottlenecks import best_vertex
from te_gym.oracles.on_paths import Solution, ascend
from te_gym.oracles.path_program import solve_part
from te_gym.scenarios import Scenario
from te_gym.simulation import tiles
from te_gym.simulation.inputs import checked_capacity, checked_rows, checked_state
from te_gym.simulation.objective import DEFAULT_PENALTY, build_model


class PathSolver:
    """Three ways to solve the linear program on a scenario's paths. Threads may share one.

    Args:
        objective, penalty: as in `simulation.simulate`.
        worth: (D, K) what a unit of flow on each path is worth, if not the objective's own.
    """

    def __init__(
        self,
        scenario: Scenario,
        objective: str = "flow",
        penalty: float = DEFAULT_PENALTY,
        *,
        worth: ArrayLike | None = None,
    ) -> None:
        self._scenario, model = scenario, build_model(scenario, objective, penalty)
        if worth is None:
            self._model, self._tiles = model, tiles.build_tiles(scenario, objective, penalty)
        else:
            own = amounts(worth, "worth", model.mask.shape) * model.mask
            self._model = model._replace(worth=read_only(own))
            self._tiles = tiles.cut(scenario.paths, self._model)

    def on_pairs(self, pairs: ArrayLike, demand: ArrayLike, capacity: ArrayLike) -> Floats:
        """(n, K) the best splits for the n rows `pairs` alone, which have the (n,) `demand`."""
        rows = checked_rows(self._scenario, pairs)
        capacity = checked_capacity(self._scenario, capacity)
        demand = amounts(demand, "demand", rows.shape)
        return solve_part(self._scenario.paths, self._model, rows, demand, capacity)

    def vertex(self, demand: ArrayLike, capacity: ArrayLike) -> Floats:
        """(D, K) the best splits for a flow objective, at a vertex: they divide few pairs."""
        if self._model.mlu:
            raise InputError('vertex serves "flow" and "latency", not "mlu"')
        state = checked_state(self._scenario, demand, capacity)
        return best_vertex(self._scenario.paths, self._model.worth, *state)

    def ascend(
        self, demand: ArrayLike, capacity: ArrayLike, gap: float, prices: ArrayLike | None = None
    ) -> tuple[Solution, Floats]:
        """A solution proven to `gap` by the first-order method, and `prices` for the next call."""
        demand, capacity = checked_state(self._scenario, demand, capacity)
        start = None if prices is None else amounts(prices, "prices", capacity.shape)
        return ascend(self._tiles, demand, capacity, number(gap, "gap", 1), start)


def linear_program(
    cost: ArrayLike,
    matrix: Any,
    limits: ArrayLike,
    upper: ArrayLike,
    *,
    integer: bool = False,
    gap: float = 1e-4,
    seconds: float = 300.0,
) -> Floats:
    """The `x` from 0 to `upper` with `matrix @ x <= limits` and the least `cost @ x`, by HiGHS.

    `matrix` is dense or sparse, of order 1. With `integer`, `x` is whole, and proven to `gap`.

    Raises:
        SolverError: if there is no optimum, or no whole one is proven within `seconds`.
    """
    rows = csc_array(matrix, dtype=np.float64)
    program = highs.Program(
        rows,
        finite(cost, "cost", rows.shape[1:]),
        floats(upper, "upper", rows.shape[1:]),
        np.full(rows.shape[0], -np.inf),
        floats(limits, "limits", rows.shape[:1]),
    )
    return highs.solve_whole(program, gap, seconds) if integer else highs.solve(program)[0]
