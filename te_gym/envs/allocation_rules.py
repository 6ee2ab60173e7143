"""The rules that all forms of the Allocation environment share."""

from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from te_gym import oracles
from te_gym._arrays import Floats, Floats32, Ints
from te_gym._compile import kernel
from te_gym.envs.episodes import Episodes
from te_gym.errors import InputError, SolverError
from te_gym.scenarios import Scenario, load_scenario
from te_gym.simulation import admm, counterfactuals, kernels
from te_gym.simulation.inputs import checked_shape, not_finite
from te_gym.simulation.objective import Model, build_model

Observation = dict[str, Floats32]

INFO = ("score", "mlu", "satisfied", "lost", "optimum", "oracle_gap")
UNBOUNDED = float(np.finfo(np.float32).max)
_MEMORY = 128 * 2**20  # bytes of matrices that one environment keeps at hand
_ROUNDING = 1e-9


class AllocationRules:
    """What each index of a split shows, and what an action scores there. It has no episode state.

    Matrices and their optima are kept in a table as they are met, index i in row `i % rows`.
    """

    def __init__(
        self,
        scenario: Scenario | str | None,
        split: str,
        objective: str,
        penalty: float,
        episode_length: int | None,
    ) -> None:
        if isinstance(scenario, str):
            scenario = load_scenario(scenario)
        if not isinstance(scenario, Scenario):
            raise InputError("give scenario= a Scenario or a catalogue name, or else make a task")
        self.scenario, self.objective, self.penalty = scenario, objective, penalty
        self.model = build_model(scenario.paths, objective, penalty)
        self.episodes = Episodes(scenario, split, episode_length)
        self._arguments = scenario, split, objective, penalty, episode_length

        pairs, links = len(scenario.pairs), scenario.network.num_links
        self._rows = min(len(self.episodes.steps), max(_MEMORY // (12 * (pairs + links)), 1))
        self._holds = np.full(self._rows, -1)
        self._demand, self._capacity = np.empty((self._rows, pairs)), np.empty((self._rows, links))
        self._seen = {
            "demand": np.empty((self._rows, pairs), np.float32),
            "capacity": np.empty((self._rows, links), np.float32),
        }
        self._optimum = np.empty((self._rows, 2))  # its bound and gap; NaN until asked for

    def __reduce__(self) -> tuple[Any, ...]:
        return AllocationRules, self._arguments

    def action_space(self) -> spaces.Box:
        return spaces.Box(0.0, 1.0, self.model.mask.shape, np.float32)

    def observation_space(self) -> spaces.Space[Any]:
        shapes = {name: table.shape[1:] for name, table in self._seen.items()}
        return spaces.Dict({name: spaces.Box(0.0, UNBOUNDED, shapes[name]) for name in shapes})

    def state(self, index: int) -> tuple[Floats, Floats]:
        """The demand and the capacity at `index`, in the user's unit; valid until the next call."""
        row = self._row(index)
        return self._demand[row], self._capacity[row]

    def observe(self, index: int) -> Observation:
        row, seen = self._row(index), self._seen
        return {"demand": seen["demand"][row].copy(), "capacity": seen["capacity"][row].copy()}

    def observe_many(self, indices: Ints) -> Observation:
        if self._rows <= self.episodes.last:
            each = [self.observe(index) for index in indices]
            return {name: np.array([one[name] for one in each]) for name in self._seen}
        for index in indices[self._holds[indices] < 0]:
            self._row(index)
        return {name: table[indices] for name, table in self._seen.items()}

    def judge(self, index: int, action: ArrayLike, load: Floats) -> dict[str, float]:
        """The `info` of playing `action` at `index`. The links' loads go to `load`."""
        action = checked_shape(action, self.model.mask.shape, "action")
        row = self._solved_row(index)
        figures = _judge(self.model, self._demand, self._capacity, self._optimum, row, action, load)
        if not figures[0] <= 1.0:
            raise _refusal(action)
        return dict(zip(INFO, figures, strict=False))

    def judge_many(self, indices: Ints, actions: ArrayLike, loads: Floats) -> dict[str, Floats]:
        actions = checked_shape(actions, (len(indices), *self.model.mask.shape), "actions")
        figures = np.empty((len(INFO), len(indices)))
        tables = self.model, self._demand, self._capacity, self._optimum
        if self._rows <= self.episodes.last:
            for i, index in enumerate(indices):
                figures[:, i] = _judge(*tables, self._solved_row(index), actions[i], loads[i])
        else:
            for index in indices[(self._holds[indices] < 0) | np.isnan(self._optimum[indices, 0])]:
                self._solved_row(index)
            _judge_many(*tables, indices, actions, loads, figures)
        if not (figures[0] <= 1.0).all():
            raise _refusal(actions)
        return dict(zip(INFO, figures, strict=True))

    def counterfactual_scores(
        self, index: int, action: ArrayLike, alternatives: ArrayLike, agents: str, method: str
    ) -> Floats:
        """`simulation.counterfactuals`, as scores."""
        demand, capacity = self.state(index)
        info = self.judge(index, action, np.empty(len(capacity)))
        values = counterfactuals(
            self.scenario,
            demand,
            action,
            alternatives,
            self.objective,
            agents=agents,
            method=method,
            capacity=capacity,
            penalty=self.penalty,
        )
        if info["optimum"] == 0.0:
            return np.ones_like(values)
        if not self.model.mlu:
            return values / info["optimum"]
        if method == "exact":
            return info["optimum"] / values
        return info["score"] * (2.0 - values / info["mlu"])  # the tangent of optimum / MLU

    def refine(self, index: int, action: ArrayLike, iterations: int, rho: float) -> Floats:
        demand, capacity = self.state(index)
        return admm(
            self.scenario,
            demand,
            action,
            self.objective,
            iterations=iterations,
            rho=rho,
            capacity=capacity,
            penalty=self.penalty,
        )

    def _row(self, index: int) -> int:
        row = index % self._rows
        if self._holds[row] != index:
            step, unit = self.episodes.steps[index], self.scenario.unit
            demand, capacity = self.scenario.demand(step), self.scenario.capacity(step)
            self._demand[row], self._capacity[row], self._optimum[row] = demand, capacity, np.nan
            self._seen["demand"][row], self._seen["capacity"][row] = demand / unit, capacity / unit
            self._holds[row] = index
        return row

    def _solved_row(self, index: int) -> int:
        row = self._row(index)
        if not self._optimum[row, 0] >= 0.0:
            demand, capacity = self._demand[row], self._capacity[row]
            solution = oracles.optimum(
                self.scenario, demand, self.objective, capacity=capacity, penalty=self.penalty
            )
            self._optimum[row] = solution.bound, solution.gap
        return row


def _refusal(action: NDArray[Any]) -> Exception:
    with np.errstate(over="ignore"):
        if not np.isfinite(np.abs(action).sum(axis=-1, dtype=np.float64)).all():
            return not_finite(action, "action")
    return SolverError("the action beat the proven optimum, so one of the two is wrong")


@kernel
def _judge(
    model: Model,
    demand: Floats,
    capacity: Floats,
    optimum: Floats,
    row: int,
    action: Floats,
    load: Floats,
) -> tuple[float, float, float, float, float, float]:
    """The figures in `INFO`. Only rounding is trimmed off a score, so that a fault would show."""
    splits = np.empty(action.shape)
    value, mlu, satisfied, lost = kernels.run(
        model, demand[row], capacity[row], action, splits, load
    )
    bound = optimum[row, 0]
    score = 1.0 if value == bound else bound / value if model.mlu else value / bound
    if 1.0 < score <= 1.0 + _ROUNDING:
        score = 1.0
    return score, mlu, satisfied, lost, bound, optimum[row, 1]


@kernel
def _judge_many(
    model: Model,
    demand: Floats,
    capacity: Floats,
    optimum: Floats,
    rows: Ints,
    actions: Floats,
    loads: Floats,
    figures: Floats,
) -> None:
    for i, row in enumerate(rows):
        one = _judge(model, demand, capacity, optimum, row, actions[i], loads[i])
        for column, figure in enumerate(one):
            figures[column, i] = figure
