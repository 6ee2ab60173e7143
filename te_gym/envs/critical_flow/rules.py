"""The rules that all forms of the CriticalFlow environment share."""

from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from te_gym._arrays import Bools, Floats, finite, whole
from te_gym.envs.critical_flow import scoring
from te_gym.envs.critical_flow.scoring import Default, Situation
from te_gym.envs.forms.episodes import Episodes, given_scenario
from te_gym.envs.forms.scores import least_mlu, mlu_score
from te_gym.envs.forms.single import Step
from te_gym.envs.forms.table import UNBOUNDED, Observation, Table
from te_gym.errors import unknown
from te_gym.oracles.ranges import oblivious_splits
from te_gym.oracles.rerouting import preference, require_proof, solvers_choice
from te_gym.scenarios import Scenario
from te_gym.simulation import ecmp
from te_gym.simulation.routings import play

DEFAULT_ROUTINGS = ("oblivious", "ecmp")
TIE_BREAKS = ("least-change", "solver")


class State(NamedTuple):
    index: int  # type: ignore[assignment]
    now: Situation
    previous_demand: Floats
    previous_choice: Bools


class Penalty(NamedTuple):
    """Equation 4."""

    target: float
    below: float
    above: float

    def reward(self, score: Any, disturbance: Any) -> Any:
        return score - np.where(score < self.target, self.below, self.above) * disturbance


class DefaultRouting:
    """The default routing under any capacities. It remembers the last few sets of failures."""

    def __init__(self, scenario: Scenario, routing: str | ArrayLike) -> None:
        if isinstance(routing, str) and routing not in DEFAULT_ROUTINGS:
            raise unknown("default_routing", routing, DEFAULT_ROUTINGS)
        self._scenario, self._under = scenario, lru_cache(maxsize=256)(self._build)
        self.splits: Floats | None = None  # for ECMP
        if not isinstance(routing, str):
            self.splits = finite(routing, "default_routing", scenario.paths.mask.shape)
        elif routing == "oblivious":
            self.splits = oblivious_splits(scenario)

    def __reduce__(self) -> tuple[Any, ...]:
        return DefaultRouting, (self._scenario, "ecmp" if self.splits is None else self.splits)

    def under(self, capacity: ArrayLike) -> Default:
        return self._under((np.asarray(capacity) > 0).tobytes())

    def _build(self, links_up: bytes) -> Default:
        scenario, up = self._scenario, np.frombuffer(links_up, bool) * 1.0
        routing = ecmp(scenario, capacity=up) if self.splits is None else self.splits
        played = play(scenario, routing, up)
        rows = played.shares(scenario.paths)
        rows.eliminate_zeros()
        start, link = rows.indptr.astype(np.int64), rows.indices.astype(np.int64)
        return Default(played.live, played.splits, start, link, rows.data)


class CriticalFlowRules:
    figures: tuple[str, ...] = (
        *("score", "mlu", "disturbance", "critical_flows", "on_target"),
        *("lost", "optimum", "oracle_gap"),
    )

    def __init__(
        self,
        scenario: Scenario | str | None,
        split: str,
        max_flows: int | None,
        default_routing: str | ArrayLike,
        tie_break: str,
        penalty: Penalty,
        episode_length: int | None,
    ) -> None:
        self.scenario = scenario = given_scenario(scenario)
        if tie_break not in TIE_BREAKS:
            raise unknown("tie_break", tie_break, TIE_BREAKS)
        self.tie_break = tie_break
        self.budget = len(scenario.pairs) if max_flows is None else whole(max_flows, "max_flows")
        self.penalty = penalty
        self.episodes = Episodes(scenario, split, episode_length)
        self.default = DefaultRouting(scenario, default_routing)
        self.table = Table(scenario, self.episodes.steps, partial(least_mlu, scenario))

    def action_space(self) -> spaces.Box:
        return spaces.Box(-1.0, 1.0, (len(self.scenario.pairs),), np.float32)

    def observation_space(self) -> spaces.Space[Any]:
        pairs, slots = self.scenario.paths.mask.shape
        return spaces.Dict(
            capacity=spaces.Box(0.0, UNBOUNDED, (self.scenario.network.num_links,)),
            demand=spaces.Box(0.0, UNBOUNDED, (pairs,)),
            previous_critical=spaces.Box(0.0, 1.0, (pairs,)),
            previous_demand=spaces.Box(0.0, UNBOUNDED, (pairs,)),
            previous_splits=spaces.Box(0.0, 1.0, (pairs, slots)),
        )

    def arrive(self, index: int, left: tuple[Bools, Floats] | None) -> State:
        if index:
            before = self.table.state(index - 1)[0]
        else:
            before = self.scenario.demand(max(self.episodes.steps[0] - 1, 0))
        demand, capacity = self.table.state(index)
        default = self.default.under(capacity)
        chosen, splits = left or (np.zeros(len(demand), bool), np.zeros_like(default.splits))
        steered: Any = splits.any(axis=1)
        if not capacity.all():
            splits = play(self.scenario, splits, capacity).splits
        previous = np.where(steered[:, None], splits, default.splits)
        return State(index, Situation(demand, capacity, default, previous, steered), before, chosen)

    def observe(self, state: State) -> Observation:
        now, unit = state.now, self.scenario.unit
        return {
            "capacity": (now.capacity / unit).astype(np.float32),
            "demand": (now.demand / unit).astype(np.float32),
            "previous_critical": state.previous_choice.astype(np.float32),
            "previous_demand": (state.previous_demand / unit).astype(np.float32),
            "previous_splits": now.previous.astype(np.float32),
        }

    def play(self, state: State, action: ArrayLike, name: str) -> Step:
        now, paths = state.now, self.scenario.paths
        critical = highest(finite(action, name, now.demand.shape), self.budget)
        if self.tie_break == "solver":
            problem = scoring.pose(now, critical)
            rows = solvers_choice(paths, problem)
            outcome = scoring.settle(paths._trie, now, critical, problem, rows)
        else:
            outcome, gap = scoring.reroute(paths._trie, preference(paths), now, critical)
            require_proof(gap)
        mlu, disturbance, splits, load = outcome
        optimum, gap = self.table.bound(state.index)
        score, total = float(mlu_score(optimum, mlu)), now.demand.sum()
        lost = now.demand @ (now.default.start[:-1] == now.default.start[1:])
        info = {
            "score": score,
            "mlu": mlu,
            "disturbance": disturbance,
            "critical_flows": float(critical.sum()),
            "on_target": float(score >= self.penalty.target),
            "lost": float(lost / total) if total else 0.0,
            "optimum": optimum,
            "oracle_gap": gap,
        }
        reward = float(self.penalty.reward(score, disturbance))
        return Step(reward, info, load, self.episodes.steps[state.index], (critical, splits))

    def try_choices(self, state: State, choices: Bools) -> tuple[Floats, Floats]:
        """The score and the disturbance of each row of `choices`, without the cost of steps."""
        paths = self.scenario.paths
        if self.tie_break == "solver":
            infos = [self.play(state, choice * 1.0, "choice").info for choice in choices]
            return np.array([i["score"] for i in infos]), np.array(
                [i["disturbance"] for i in infos]
            )
        mlu, moved, gap = scoring.reroute_each(paths._trie, preference(paths), state.now, choices)
        require_proof(gap.max())
        return mlu_score(self.table.bound(state.index)[0], mlu), moved


def highest(values: Floats, count: int) -> Bools:
    """In each row, the `count` highest of the values above 0. Of equal ones, the first."""
    chosen = values > 0
    if not 0 < count < np.count_nonzero(chosen, axis=-1).max():
        return chosen & (count > 0)
    cut = np.partition(values, -count, axis=-1)[..., -count, None]
    above, level = values > cut, values == cut
    spare = count - np.count_nonzero(above, axis=-1, keepdims=True)
    return np.asarray(chosen & (above | (level & (level.cumsum(axis=-1) <= spare))))
