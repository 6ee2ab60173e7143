"""The rules that all forms of the Endpoint environment share."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from te_gym._arrays import Floats, amounts, number
from te_gym.envs.forms.episodes import Episodes, given_scenario
from te_gym.envs.forms.scores import ROUNDING
from te_gym.envs.forms.single import Step
from te_gym.envs.forms.table import UNBOUNDED, Observation
from te_gym.errors import InputError, SolverError
from te_gym.oracles.by_class import weighted_optimum
from te_gym.oracles.proof import Bracket
from te_gym.scenarios import Scenario
from te_gym.simulation.flow_groups import build_groups, flows_of, with_flows
from te_gym.simulation.kernels import max_utilisation
from te_gym.simulation.priority import serve
from te_gym.traffic.flows import CLASSES

WEIGHTS = (4.0, 2.0, 1.0)
GAP = 1e-3
_MEMORY = 2**24  # volumes kept at hand


class State(NamedTuple):
    index: int  # type: ignore[assignment]
    volume: Floats  # (F,)
    demand: Floats  # (C, D)
    capacity: Floats


class EndpointRules:
    figures: tuple[str, ...] = (
        *("score", "satisfied", "rejected", "lost", "mlu", "optimum", "oracle_gap"),
        *(f"{key}_{level + 1}" for level in range(CLASSES) for key in ("satisfied", "latency")),
    )

    def __init__(
        self,
        scenario: Scenario | str | None,
        split: str,
        weights: Sequence[float],
        gap: float,
        oracle: bool,
        episode_length: int | None,
    ) -> None:
        self.scenario = scenario = with_flows(given_scenario(scenario))
        self.flows, self.groups = flows_of(scenario), build_groups(scenario)
        self.episodes = Episodes(scenario, split, episode_length)
        self._weights = amounts(weights, "weights", (CLASSES,))
        if not self._weights.all():
            raise InputError(f"weights must all be above 0, not {weights!r}")
        self._gap, self._oracle = number(gap, "gap", 1), oracle
        self._state_at = lru_cache(max(_MEMORY // len(self.flows.src), 1))(self._state)
        self._bounds: dict[int, Bracket] = {}
        self._arguments = scenario, split, weights, gap, oracle, episode_length

    def __reduce__(self) -> tuple[Any, ...]:
        return EndpointRules, self._arguments

    def action_space(self) -> spaces.Space[Any]:
        return spaces.MultiDiscrete(np.full(len(self.flows.src), self.groups.rank.shape[1] + 1))

    def observation_space(self) -> spaces.Space[Any]:
        pairs = len(self.scenario.pairs)
        shapes = {
            "capacity": (self.scenario.network.num_links,),
            "class_demand": (pairs, CLASSES),
            "demand": (pairs,),
            "volume": (len(self.flows.src),),
        }
        return spaces.Dict({name: spaces.Box(0.0, UNBOUNDED, shapes[name]) for name in shapes})

    def arrive(self, index: int, left: None) -> State:
        return self._state_at(index)

    def observe(self, state: State) -> Observation:
        seen = {
            "capacity": state.capacity,
            "class_demand": state.demand.T,
            "demand": state.demand.sum(axis=0),
            "volume": state.volume,
        }
        return {name: (seen[name] / self.scenario.unit).astype(np.float32, "C") for name in seen}

    def play(self, state: State, action: ArrayLike, name: str) -> Step:
        paths, tunnels = self.scenario.paths, self.groups.checked_tunnels(action, name)
        delivered, load = serve(paths, self.groups, state.volume, tunnels, state.capacity)
        asked, arrived, best = state.demand.sum(axis=1), delivered.sum((1, 2)), self._bound(state)
        score = _share(self._weights @ arrived, best.bound, 1.0, most=np.inf)
        if score > 1.0 + ROUNDING:
            raise SolverError("the action beat the proven optimum, so one of the two is wrong")
        cut_off = ~paths.bottleneck(state.capacity).any(axis=1)
        info = {
            "score": min(score, 1.0),
            "satisfied": _share(arrived.sum(), asked.sum(), 1.0),
            "rejected": _share(state.volume[tunnels == 0].sum(), asked.sum(), 0.0),
            "lost": _share(state.demand[:, cut_off].sum(), asked.sum(), 0.0),
            "mlu": max_utilisation(load, state.capacity),
            "optimum": best.bound,
            "oracle_gap": best.gap,
        }
        for level, travelled in enumerate((delivered * self.groups.length).sum((1, 2))):
            info[f"satisfied_{level + 1}"] = _share(arrived[level], asked[level], 1.0)
            info[f"latency_{level + 1}"] = _share(travelled, arrived[level], 0.0, most=np.inf)
        return Step(info["score"], info, load, self.episodes.steps[state.index], None)

    def _state(self, index: int) -> State:
        step = self.episodes.steps[index]
        volume = self.flows.volume(step)
        return State(index, volume, self.groups.demand(volume), self.scenario.capacity(step))

    def _bound(self, state: State) -> Bracket:
        if not self._oracle:
            return Bracket(0.0, float(self._weights @ state.demand.sum(axis=1)))
        if state.index not in self._bounds:
            weights, problem = tuple(self._weights.tolist()), (state.demand, state.capacity)
            found = weighted_optimum(self.scenario.paths, weights, *problem, self._gap)
            self._bounds[state.index] = found
        return self._bounds[state.index]


def _share(part: float, whole: float, if_none: float, most: float = 1.0) -> float:
    return min(float(part / whole), most) if whole else if_none
