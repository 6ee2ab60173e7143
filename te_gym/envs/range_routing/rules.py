"""The rules that all forms of the RangeRouting environment share."""

from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from te_gym import oracles
from te_gym._arrays import Floats, Ints, finite, whole
from te_gym.envs.forms.episodes import Episodes, given_scenario
from te_gym.envs.forms.scores import least_mlu, mlu_score, routable
from te_gym.envs.forms.single import Step
from te_gym.envs.forms.table import UNBOUNDED, Observation, Table
from te_gym.errors import InputError, unknown
from te_gym.oracles.delay import total_delay
from te_gym.oracles.ranges import RangeProblem, oblivious_splits, pose_range
from te_gym.scenarios import Scenario
from te_gym.simulation import LinkFlows
from te_gym.simulation.kernels import max_utilisation
from te_gym.simulation.routings import Played, moved_share, play

OBJECTIVES = ("mean", "worst", "range")
_MANY_PAIRS = 600
DELAY_MLU = 0.25  # a matrix is scaled to this least MLU before its delay is measured


class State(NamedTuple):
    index: int  # type: ignore[assignment]
    capacity: Floats
    previous: Floats | LinkFlows | None


class RangeRoutingRules:
    figures: tuple[str, ...] = (
        *("score", "mlu_ratio", "delay_ratio", "mlu", "lost", "optimum", "oracle_gap"),
        *("worst_mlu_ratio", "disturbance"),
    )

    def __init__(
        self,
        scenario: Scenario | str | None,
        split: str,
        history: int,
        horizon: int,
        objective: str,
        episode_length: int | None,
    ) -> None:
        self.scenario = scenario = given_scenario(scenario)
        if objective not in OBJECTIVES:
            raise unknown("objective", objective, OBJECTIVES)
        steps = decision_steps(scenario, split, history, horizon)
        self.history, self.horizon, self.objective = history, horizon, objective
        self.episodes = Episodes(scenario, split, episode_length, steps)
        self.table = Table(scenario, scenario.steps("all"), partial(least_mlu, scenario))
        self.figures += ("range_ratio",) * (objective == "range")
        self._least_delay = dict[int, float]()

    def action_space(self) -> spaces.Box:
        return spaces.Box(0.0, 1.0, self.scenario.paths.mask.shape, np.float32)

    def observation_space(self) -> spaces.Space[Any]:
        return spaces.Dict(
            capacity=spaces.Box(0.0, UNBOUNDED, (self.scenario.network.num_links,)),
            history=spaces.Box(0.0, UNBOUNDED, (self.history, len(self.scenario.pairs))),
        )

    def arrive(self, index: int, left: Floats | LinkFlows | None) -> State:
        return State(index, self.scenario.capacity(self.episodes.steps[index]), left)

    def observe(self, state: State) -> Observation:
        seen = {"capacity": state.capacity, "history": self.matrices(state, -self.history, 0)}
        return {key: (seen[key] / self.scenario.unit).astype(np.float32) for key in seen}

    def matrices(self, state: State, start: int, stop: int) -> Floats:
        """The demands from `start` to before `stop`, counted from the first unseen one."""
        now = self.episodes.steps[state.index]
        return np.array([self.table.state(step)[0] for step in range(now + start, now + stop)])

    def target(self, state: State) -> RangeProblem:
        """For the last matrix seen and the unseen ones. Ties go to the oblivious routing."""
        if self.episodes.steps[state.index] + self.horizon > self.scenario.split_at[1]:
            raise InputError("there are no targets on the test split")
        scenario, span = self.scenario, range_of(self.matrices(state, -1, self.horizon))
        gap = 1e-3 if len(scenario.pairs) <= _MANY_PAIRS else 1e-2
        return pose_range(scenario, *span, gap, state.capacity, oblivious_splits(scenario))

    def play(self, state: State, action: Any, name: str) -> Step:
        scenario, now = self.scenario, self.episodes.steps[state.index]
        if not isinstance(action, LinkFlows):
            action = finite(action, name, scenario.paths.mask.shape)
        rows, disturbance = [], 0.0
        for step in range(now, now + self.horizon):
            demand, capacity = self.table.state(step)
            played = play(scenario, action, capacity)
            if step == now and state.previous is not None:
                disturbance = moved_share(demand, play(scenario, state.previous, capacity), played)
            load = played.load(scenario.paths, demand)
            rows.append(self._figures(step, demand, capacity, played, load))

        info = {key: sum(row[key] for row in rows) / len(rows) for key in rows[0]}
        info["worst_mlu_ratio"] = max(row["mlu_ratio"] for row in rows)
        info["disturbance"] = disturbance
        reward = info["score"] if self.objective == "mean" else min(row["score"] for row in rows)
        if self.objective == "range":
            info["range_ratio"] = self._range_ratio(state, action)
            reward = 1 / info["range_ratio"]
        return Step(reward, info, load, step, action)

    def _figures(
        self, step: int, demand: Floats, capacity: Floats, played: Played, load: Floats
    ) -> dict[str, float]:
        mlu, (optimum, gap) = max_utilisation(load, capacity), self.table.bound(step)
        score, delay_ratio = float(mlu_score(optimum, mlu)), 1.0
        if optimum:
            delay = total_delay(load * (DELAY_MLU / optimum), capacity)
            delay_ratio = max(delay / float(self.least_delays(np.array([step]))[0]), 1.0)
        return {
            "score": score,
            "mlu_ratio": 1 / score,
            "delay_ratio": delay_ratio,
            "mlu": mlu,
            "lost": float(demand @ ~played.live.any(axis=1) / (demand.sum() or 1.0)),
            "optimum": optimum,
            "oracle_gap": gap,
        }

    def least_delays(self, steps: Ints) -> Floats:
        """Of each step's matrix, scaled to a least MLU of `DELAY_MLU`."""
        for step in set(asked := steps.tolist()).difference(self._least_delay):
            (demand, capacity), optimum = self.table.state(step), self.table.bound(step)[0]
            carried = routable(self.scenario, demand, capacity) * (DELAY_MLU / (optimum or 1.0))
            least = (
                oracles.least_delay(self.scenario, carried, capacity=capacity) if optimum else None
            )
            self._least_delay[step] = least.bound if least else 1.0
        return np.fromiter(map(self._least_delay.__getitem__, asked), float, len(asked))

    def _range_ratio(self, state: State, action: Floats | LinkFlows) -> float:
        if isinstance(action, LinkFlows):
            raise InputError('objective="range" takes splits on the paths, not link flows')
        low, high = range_of(self.matrices(state, -1, self.horizon))
        return oracles.worst_case(self.scenario, action, low, high, capacity=state.capacity).bound


def decision_steps(scenario: Scenario, split: str, history: int, horizon: int) -> list[int]:
    """The first unseen step of each window.

    A window's future lies within the split. Its past may lie before it, but not beyond a gap.
    """
    history, horizon = whole(history, "history", 1), whole(horizon, "horizon", 1)
    within, steps = scenario.steps(split), []
    for start, stop in pairwise([0, *scenario.gaps, len(scenario)]):
        first, last = max(within.start, start + history), min(within.stop, stop) - horizon
        steps += list(range(first, last + 1, horizon))
    if within and not steps:
        raise InputError(
            f"the {split} split has no unbroken run of {history} matrices to see and {horizon} to "
            "route; shorten history or horizon"
        )
    return steps


def range_of(matrices: Floats) -> tuple[Floats, Floats]:
    return np.min(matrices, axis=0), np.max(matrices, axis=0)
