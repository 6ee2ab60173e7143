"""The rules that all forms of the Allocation environment share."""

from functools import partial
from typing import Any, NoReturn

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from te_gym import oracles
from te_gym._arrays import Floats, Ints, finite, number
from te_gym._threads import in_parallel
from te_gym.envs.allocation import scoring
from te_gym.envs.forms.episodes import Episodes, given_scenario
from te_gym.envs.forms.single import Step
from te_gym.envs.forms.table import UNBOUNDED, Observation, Table
from te_gym.errors import SolverError
from te_gym.oracles.on_paths import price_bound
from te_gym.oracles.proof import Bracket
from te_gym.scenarios import Scenario
from te_gym.simulation import LinkFlows, admm, counterfactuals, tiles
from te_gym.simulation.inputs import checked_shape
from te_gym.simulation.objective import build_model
from te_gym.simulation.routings import Routing, run_by_links

_PATHS_A_THREAD = 30_000  # fewer are done before a thread has woken


class AllocationRules:
    """What each index of a split shows, and what an action scores there. It keeps no episode."""

    figures: tuple[str, ...] = scoring.INFO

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
        self._arguments = scenario, split, objective, penalty, episode_length, gap, oracle

    def __reduce__(self) -> tuple[Any, ...]:
        return AllocationRules, self._arguments

    def action_space(self) -> spaces.Box:
        return spaces.Box(0.0, 1.0, self.model.mask.shape, np.float32)

    def observation_space(self) -> spaces.Space[Any]:
        shapes = {name: rows.shape[1:] for name, rows in self.table.seen.items()}
        return spaces.Dict({name: spaces.Box(0.0, UNBOUNDED, shapes[name]) for name in shapes})

    def arrive(self, index: int, left: None) -> int:
        return index

    def observe(self, index: int) -> Observation:
        return self.table.observe(index)

    def play(self, index: int, action: Routing, name: str) -> Step:
        load = np.empty(self.scenario.network.num_links)
        if isinstance(action, LinkFlows):
            figures: tuple[float, ...] = self._figures_by_links(index, action, load)
        else:
            action = checked_shape(action, self.model.mask.shape, name)
            if not (figures := self._figures(index, action, load))[0] <= 1.0:
                _refuse(action, name)
        info = dict(zip(scoring.INFO, figures, strict=False))
        return Step(figures[0], info, load, self.episodes.steps[index], None)

    def _figures(self, index: int, action: NDArray[Any], load: Floats) -> scoring.Info:
        table, row = self.table, self.table.solved_row(index)
        if len(self._tiles) == 1:
            known = self.model, table.demand, table.capacity, table.optimum
            return scoring.judge(*known, row, action, load)
        figures, _, load[:] = tiles.run(self._tiles, table.demand[row], table.capacity[row], action)
        return scoring.scored(figures, self.model.mlu, *table.optimum[row])

    def _figures_by_links(self, index: int, flows: LinkFlows, load: Floats) -> tuple[float, ...]:
        demand, capacity = self.table.state(index)
        figures, _, load[:] = run_by_links(self.scenario, demand, flows, self.objective, capacity)
        score, *rest = scoring.scored(figures, self.model.mlu, *self.table.bound(index))
        return min(score, 1.0), *rest

    def judge_many(self, indices: Ints, actions: ArrayLike, loads: Floats) -> Floats:
        """The figures, with a row for each name in `scoring.INFO` and a column for each index."""
        actions = checked_shape(actions, (len(indices), *self.model.mask.shape), "actions")
        table, figures = self.table, np.empty((len(scoring.INFO), len(indices)))
        if table.holds_all and len(self._tiles) == 1:
            known = self.model, table.demand, table.capacity, table.optimum
            table.solve_all(indices)
            job = partial(scoring.judge_many, *known, indices, actions, loads, figures)
            in_parallel(job, len(indices), _PATHS_A_THREAD // self.model.mask.size + 1)
        else:
            for i, index in enumerate(indices):
                figures[:, i] = self._figures(index, actions[i], loads[i])
        if not figures[0].max() <= 1.0:
            _refuse(actions, "actions")
        return figures

    def counterfactual_scores(
        self, index: int, action: ArrayLike, alternatives: ArrayLike, agents: str, method: str
    ) -> Floats:
        """`simulation.counterfactuals`, as scores."""
        demand, capacity = self.table.state(index)
        info = self.play(index, action, "action").info
        problem = self.scenario, demand, action, alternatives, self.objective
        values = counterfactuals(
            *problem, agents=agents, method=method, capacity=capacity, penalty=self.penalty
        )
        if info["optimum"] == 0.0:
            return np.ones_like(values)
        if not self.model.mlu:
            return values / info["optimum"]
        if method == "exact":
            return info["optimum"] / values
        return info["score"] * (2.0 - values / info["mlu"])  # the tangent of optimum / MLU

    def refine(self, index: int, action: ArrayLike, iterations: int, rho: float) -> Floats:
        demand, capacity = self.table.state(index)
        problem = self.scenario, demand, action, self.objective
        return admm(
            *problem, iterations=iterations, rho=rho, capacity=capacity, penalty=self.penalty
        )

    def _solve(self, demand: Floats, capacity: Floats) -> oracles.Solution:
        problem = self.scenario, demand, self.objective, self._gap
        return oracles.optimum(*problem, capacity=capacity, penalty=self.penalty)

    def _cap(self, demand: Floats, capacity: Floats) -> Bracket:
        """A bound that needs no solver: all demand, or the least mean utilisation."""
        if not self.model.mlu:
            return Bracket(0.0, float(demand.sum()))
        return Bracket(0.0, price_bound(self._tiles, demand, capacity, np.ones(len(capacity))))


def _refuse(action: NDArray[Any], name: str) -> NoReturn:
    finite(action, name, action.shape)
    raise SolverError("the action beat the proven optimum, so one of the two is wrong")
