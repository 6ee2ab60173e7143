"""What splits score on a known matrix, against the optimum on the same paths."""

import math
from typing import Any, NoReturn

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from te_gym import oracles
from te_gym._arrays import Floats, Ints, finite, number
from te_gym.envs.forms.episodes import Episodes, given_scenario
from te_gym.envs.forms.scores import ROUNDING
from te_gym.envs.forms.single import Step
from te_gym.envs.forms.table import Table
from te_gym.errors import SolverError
from te_gym.oracles.on_paths import price_bound
from te_gym.oracles.proof import Bracket
from te_gym.scenarios import Scenario
from te_gym.simulation import LinkFlows, lanes, tiles
from te_gym.simulation.inputs import checked_shape
from te_gym.simulation.objective import build_model
from te_gym.simulation.routings import Routing, run_by_links


class Scoring:
    """The part of their rules that Allocation and Local share."""

    figures: tuple[str, ...] = ("score", "mlu", "satisfied", "lost", "optimum", "oracle_gap")

    def __init__(
        self,
        scenario: Scenario | str | None,
        split: str,
        objective: str,
        penalty: float,
        episode_length: int | None,
        gap: float,
        oracle: bool,
    ) -> None:
        scenario = given_scenario(scenario)
        self.scenario, self.objective, self.penalty = scenario, objective, penalty
        self._gap = number(gap, "gap", 1)
        self.model = build_model(scenario, objective, penalty)
        self._tiles = tiles.build_tiles(scenario, objective, penalty)
        self.episodes = Episodes(scenario, split, episode_length)
        self.table = Table(scenario, self.episodes.steps, self._solve if oracle else self._cap)
        self._arguments: tuple[Any, ...]
        self._arguments = scenario, split, objective, penalty, episode_length, gap, oracle

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments

    def action_space(self) -> spaces.Box:
        return spaces.Box(0.0, 1.0, self.model.mask.shape, np.float32)

    def step(self, index: int, action: Routing, name: str) -> Step:
        """It leaves the splits as they were played."""
        demand, capacity, bound, gap = self.table.problem(index)
        if isinstance(action, LinkFlows):
            figures, splits, load = run_by_links(
                self.scenario, demand, action, self.objective, capacity
            )
        else:
            action = checked_shape(action, self.model.mask.shape, name)
            figures, splits, load = tiles.run(self._tiles, demand, capacity, action)
        top, bottom = (bound, figures[0]) if self.model.mlu else (figures[0], bound)
        score = 1.0 if top == bottom else top / bottom if bottom else math.inf
        if not score <= 1.0 + ROUNDING and not isinstance(
            action, LinkFlows
        ):  # they may leave the paths
            _refuse(action, name)
        score = min(score, 1.0)
        info = dict(zip(self.figures, (score, *figures[1:], bound, gap), strict=False))
        return Step(score, info, load, self.episodes.steps[index], splits)

    def play_many(
        self, indices: Ints, actions: NDArray[Any], *, splits: bool = False
    ) -> tuple[Floats, lanes.Outcomes]:
        """For a table that holds all: a row for each of the `figures`, and the simulations."""
        table = self.table
        table.solve_all(indices)
        found = lanes.run(self.model, table.demand, table.capacity, indices, actions, splits=splits)
        figures = np.concatenate([found.figures, table.optimum.take(indices, axis=0).T])
        top, bottom = figures[[4, 0] if self.model.mlu else [0, 4]]
        score = np.divide(top, bottom, out=np.ones(len(top)), where=top != bottom)
        if not score.max() <= 1.0 + ROUNDING:
            _refuse(actions, "actions")
        figures[0] = np.minimum(score, 1.0)
        return figures, found

    def _solve(self, demand: Floats, capacity: Floats) -> oracles.Solution:
        problem = self.scenario, demand, self.objective, self._gap
        return oracles.optimum(*problem, capacity=capacity, penalty=self.penalty)

    def _cap(self, demand: Floats, capacity: Floats) -> Bracket:
        """A bound that needs no solver: all demand, or the least mean utilisation."""
        if not self.model.mlu:
            return Bracket(0.0, float(demand.sum()))
        return Bracket(0.0, price_bound(self._tiles, demand, capacity, np.ones(len(capacity))))


def _refuse(action: Any, name: str) -> NoReturn:
    """Only rounding is trimmed off a score, so that a fault shows."""
    finite(action, name, action.shape)
    raise SolverError("the action beat the proven optimum, so one of the two is wrong")
