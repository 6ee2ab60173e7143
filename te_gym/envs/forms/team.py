"""What the PettingZoo forms share: one environment's action, shared out among agents by pair."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, NoReturn, TypeVar

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike, NDArray
from pettingzoo import ParallelEnv

from te_gym._arrays import Floats, Floats32, finite
from te_gym.envs.forms.flat import LIMIT, Flat
from te_gym.envs.forms.padding import NUMBERINGS, PATH_VIEWS, path_views
from te_gym.envs.forms.table import UNBOUNDED, Observation
from te_gym.envs.forms.vector import apart
from te_gym.errors import InputError, unknown
from te_gym.simulation.counterfactual import build_team

T = TypeVar("T")
Each = dict[str, T]  # by the name of the agent
_REWARDS = ("team", "difference")


class TeamEnv(ParallelEnv[str, Observation, Any], ABC):
    _FRACTIONS: tuple[str, ...] = ("path_mask",)  # the parts of an observation that end at 1
    _COMMON: tuple[str, ...] = ()  # those, by link, that every agent sees whole

    def __init__(self, make: Callable[..., Any], agents: str, reward: str, flat: bool) -> None:
        if reward not in _REWARDS:
            raise unknown("reward", reward, _REWARDS)
        self._env, self._kind, self._reward = (env := make()), agents, reward
        self._flat = Flat(make) if flat else None
        self.scenario, self.render_mode = env.scenario, env.render_mode
        self._family, self._paths_under = getattr(env, "family", None), b""
        self._typical = (
            float(self.scenario.typical_demand().mean() / self.scenario.unit) if flat else 0.0
        )

        # Agent i routes the pairs `_own[i]`. Row D, past the last pair, stands for padding.
        team = build_team(pairs := (self._family or self.scenario).pairs, agents)
        counts = np.diff(team.start)
        own = np.full((len(counts), counts.max()), len(pairs))
        own[np.arange(counts.max()) < counts[:, None]] = team.pairs
        self._own = own[:, 0] if agents == "demand" else own
        self._place = np.argsort(own, axis=None, kind="stable")[
            : len(pairs)
        ]  # each pair's, in there
        self.possible_agents = names = [
            f"pair_{src}_{dst}" if agents == "demand" else f"source_{src}"
            for src, dst in pairs[own[:, 0]].tolist()
        ]
        self.agents: list[str] = []

        whole, row = env.observation_space, (*self._own.shape[1:], *env.action_space.shape[1:])
        self._shape, low = (math.prod(row),) if flat or not row else row, env.action_space.low.min()
        self.action_spaces = {
            name: spaces.Box(-1.0 if flat else float(low), 1.0, self._shape) for name in names
        }
        blocks = self._blocks({key: np.zeros(whole[key].shape, np.float32) for key in whole})
        self.observation_spaces = {name: self._space_of(blocks) for name in names}
        size = sum(spaces.flatdim(whole[key]) for key in whole if key not in NUMBERINGS)
        state = spaces.Box(0.0, UNBOUNDED, (size,))
        self.state_space = self._flat.observation_space if self._flat else state

    @abstractmethod
    def _per_pair(self, whole: Observation) -> dict[str, NDArray[Any]]:
        """The parts of a local observation, other than those on paths, with a row for each pair.

        Any axes of a batch come first.
        """

    def _without(self, action: Floats) -> Floats:
        """For each agent, the reward if it alone played the lowest action."""
        idle, rewards = self._env.action_space.low.min(), []
        for own in self._own:
            changed = action.copy()
            changed[np.extract(own < len(action), own)] = idle
            rewards.append(self._env.preview(changed[None])[0])
        return np.array(rewards)

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Observation], dict[str, dict[str, Any]]]:
        whole, info = self._env.reset(seed=seed, options=options)
        self.agents, self.scenario = self.possible_agents.copy(), self._env.scenario
        return self._local_views(whole), {name: info.copy() for name in self.agents}

    def step(
        self, actions: Mapping[str, ArrayLike]
    ) -> tuple[Each[Observation], Each[float], Each[bool], Each[bool], Each[dict[str, Any]]]:
        if not self.agents:
            if actions:
                raise ResetNeeded("no episode is running; call reset()")
            return {}, {}, {}, {}, {}
        names, action = self.agents, self._joined(actions)
        without = self._without(action) if self._reward == "difference" else np.zeros(len(names))
        whole, reward, terminated, truncated, info = self._env.step(action)
        if terminated or truncated:
            self.agents = []
        return (
            self._local_views(whole),
            dict(zip(names, (reward - without).tolist(), strict=True)),
            dict.fromkeys(names, terminated),
            dict.fromkeys(names, truncated),
            {name: info.copy() for name in names},
        )

    def state(self) -> Floats32:
        return self._state_of(self._env._observe())

    def render(self) -> Any:
        return self._env.render()

    def _joined(self, actions: Mapping[str, Any]) -> Floats:
        """The agents' actions as one."""
        if not isinstance(actions, Mapping):
            raise InputError("actions must be a dict from each agent's name to its action")
        names = self.possible_agents
        try:
            given = finite([actions[name] for name in names], "", (len(actions), *self._shape))
        except (KeyError, InputError):
            self._refuse(actions)
        return self._together(given)

    def _together(self, given: Floats, batch: tuple[int, ...] = ()) -> Floats:
        """From a block for each agent, after the axes of any `batch`."""
        row = self._env.action_space.shape[1:]
        rows = given.reshape((*batch, self._own.size, *row)).take(self._place, axis=len(batch))
        return self._flat.action(rows.reshape(*batch, -1), batch=batch) if self._flat else rows

    def _refuse(self, actions: Mapping[str, ArrayLike]) -> NoReturn:
        for name in self.possible_agents:
            if name not in actions and set(actions) <= set(self.action_spaces):
                raise InputError(f"there is no action for agent {name!r}")
            finite(actions.get(name, np.zeros(self._shape)), f"actions[{name!r}]", self._shape)
        stranger = next(name for name in actions if name not in self.action_spaces)
        raise InputError(f"there is no agent named {stranger!r}")

    def _shared_out(self, per_pair: Any, axis: int = 0) -> Any:
        """A row for each pair along `axis`, as a block for each agent."""
        if self._own.size > len(self._place):
            per_pair = np.concatenate([per_pair, np.zeros_like(per_pair.take([0], axis))], axis)
        return per_pair.take(self._own, axis)

    def _blocks(self, whole: Observation) -> Any:
        """All agents' observations, as one with an axis of agents, after those of any batch."""
        parts, capacity, axis = self._per_pair(whole), whole["capacity"], whole["capacity"].ndim - 1
        blocks = {key: self._shared_out(part, axis) for key, part in parts.items()}
        for key in self._COMMON:
            blocks[key] = np.expand_dims(whole[key], axis).repeat(len(self._own), axis)
        if self._family:
            blocks |= {key: self._shared_out(whole[key], axis) for key in PATH_VIEWS}
        elif axis and (capacity != capacity[0]).any():
            each = list(map(self._path_blocks, capacity))
            blocks |= {key: np.array([one[key] for one in each]) for key in each[0]}
        else:
            for key, block in self._path_blocks(capacity[0] if axis else capacity).items():
                blocks[key] = block[None].repeat(len(capacity), 0) if axis else block.copy()
        if not self._flat:
            return blocks
        for key in set(blocks) - set(self._FRACTIONS):  # a demand goes by the mean demand
            as_it_is = "path" in key or key in self._COMMON
            blocks[key] = np.arcsinh(blocks[key] / (1.0 if as_it_is else self._typical or 1.0))
        rows = [blocks[key].reshape(*blocks[key].shape[: axis + 1], -1) for key in sorted(blocks)]
        return np.concatenate(rows, axis=-1).clip(max=LIMIT)

    def _state_of(self, whole: Observation) -> Floats32:
        if self._flat:
            return self._flat.observation(whole)
        batch = whole["capacity"].shape[:-1]
        parts = [whole[key].reshape(*batch, -1) for key in whole if key not in NUMBERINGS]
        return np.concatenate(parts, axis=-1)

    def _space_of(self, blocks: Any) -> spaces.Space[Any]:
        if self._flat:
            return spaces.Box(0.0, LIMIT, blocks.shape[1:])
        limits = {key: 1.0 if key in self._FRACTIONS else UNBOUNDED for key in blocks}
        return spaces.Dict(
            {key: spaces.Box(0.0, limits[key], blocks[key].shape[1:]) for key in blocks}
        )

    def _local_views(self, whole: Observation) -> dict[str, Any]:
        blocks = self._blocks(whole)
        return dict(zip(self.possible_agents, blocks if self._flat else apart(blocks), strict=True))

    def _path_blocks(self, capacity: Floats32) -> dict[str, Floats32]:
        """What the agents see of their paths. It is kept until the capacities change."""
        if (key := capacity.tobytes()) != self._paths_under:
            parts = path_views(self.scenario.paths, capacity)
            self._paths = {name: self._shared_out(parts[name]) for name in parts}
            self._paths_under = key
        return self._paths


def as_one(team: TeamEnv, decide: Callable[[Each[Any]], Each[Any]]) -> Callable[[Any], Floats]:
    """A policy on the whole observation, from one on the agents' views. `team` takes no step."""
    return lambda whole: team._joined(decide(team._local_views(whole)))
