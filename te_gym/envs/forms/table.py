"""A split's matrices, observations and optima, kept at hand as they are met."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from te_gym._arrays import Floats, Floats32, Ints, read_only
from te_gym.oracles.proof import Bracket
from te_gym.scenarios import Scenario

Observation = dict[str, Floats32]

UNBOUNDED = float(np.finfo(np.float32).max)
_MEMORY = 128 * 2**20  # bytes


class Table:
    """Index i of the split lives in row `i % rows`. On a large network it evicts another."""

    def __init__(
        self, scenario: Scenario, steps: Sequence[int], solve: Callable[[Floats, Floats], Bracket]
    ) -> None:
        self._scenario, self._steps, self._solve = scenario, steps, solve
        pairs, links = len(scenario.pairs), scenario.network.num_links
        self._rows = rows = min(len(steps), max(_MEMORY // (12 * (pairs + links)), 1))
        self.holds_all = rows == len(steps)  # if so, a row is an index and is never overwritten
        self.demand, self.capacity = np.empty((rows, pairs)), np.empty((rows, links))
        self.optimum = np.empty((rows, 2))  # its bound and its gap
        self.seen = {
            "demand": np.empty((rows, pairs), np.float32),
            "capacity": np.empty((rows, links), np.float32),
        }
        self._views = np.empty(rows, object)
        self._filled, self._solved = np.full(rows, -1), np.full(rows, -1)  # with which index
        self._problems: dict[int, tuple[Floats, Floats, float, float]] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self._scenario, self._steps, self._solve)

    def state(self, index: int) -> tuple[Floats, Floats]:
        """Copies of the demand and the capacity. Threads may call this, and `bound`."""
        with self._lock:
            row = self.row(index)
            return self.demand[row].copy(), self.capacity[row].copy()

    def bound(self, index: int) -> tuple[float, float]:
        """The bound on the optimum, and its gap."""
        with self._lock:
            bound, gap = self.optimum[self.solved_row(index)].tolist()
        return bound, gap

    def problem(self, index: int) -> tuple[Floats, Floats, float, float]:
        """`state` and `bound` together, at less cost. Its arrays must not be written to."""
        if (known := self._problems.get(index)) is None:
            known = (*self.state(index), *self.bound(index))
            if self.holds_all:
                known = self._problems[index] = (
                    self.demand[index],
                    self.capacity[index],
                    *known[2:],
                )
        return known

    def row(self, index: int) -> int:
        row = index % self._rows
        if self._filled[row] != index:
            scenario, step = self._scenario, self._steps[index]
            self._filled[row] = -1
            self.demand[row], self.capacity[row] = scenario.demand(step), scenario.capacity(step)
            self.seen["demand"][row] = self.demand[row] / scenario.unit
            self.seen["capacity"][row] = self.capacity[row] / scenario.unit
            self._views[row] = {name: read_only(self.seen[name][row]) for name in self.seen}
            self._filled[row] = index
        return row

    def solved_row(self, index: int) -> int:
        row = self.row(index)
        if self._solved[row] != index:
            solution = self._solve(self.demand[row], self.capacity[row])
            self.optimum[row], self._solved[row] = (solution.bound, solution.gap), index
        return row

    def solve_all(self, indices: Ints) -> None:
        """For a table that holds all."""
        for index in indices[self._solved[indices] < 0]:
            self.solved_row(index)

    def observe(self, index: int) -> Observation:
        row, seen = self.row(index), self.seen
        return {"demand": seen["demand"][row].copy(), "capacity": seen["capacity"][row].copy()}

    def observe_many(self, indices: Ints) -> Observation:
        """One observation, with a row for each index."""
        if not self.holds_all:
            each = [self.observe(index) for index in indices]
            return {name: np.array([one[name] for one in each]) for name in self.seen}
        self.fill(indices)
        return {name: table.take(indices, axis=0) for name, table in self.seen.items()}

    def observe_each(self, indices: Ints) -> NDArray[np.object_]:
        """An observation for each index. Their arrays may be shared, and are then read-only."""
        if not self.holds_all:
            return np.fromiter(map(self.observe, indices), object, len(indices))
        self.fill(indices)
        return np.fromiter(map(dict.copy, self._views[indices].tolist()), object, len(indices))

    def fill(self, indices: Ints) -> None:
        """For a table that holds all."""
        for index in indices[self._filled[indices] < 0]:
            self.row(index)
