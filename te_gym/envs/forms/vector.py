"""The native vector form: what all share, and the one that runs any `Rules`."""

from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from te_gym._arrays import Bools, Floats, Ints, whole
from te_gym._threads import in_parallel
from te_gym.envs.forms import rendering
from te_gym.envs.forms.single import Rules, SequentialEnv, Step, picture
from te_gym.envs.forms.table import Observation
from te_gym.errors import InputError


class NativeVector(VectorEnv[Observation, Any, Any]):
    metadata = rendering.metadata(autoreset_mode=AutoresetMode.SAME_STEP)

    def __init__(self, rules: Any, num_envs: int, render_mode: str | None) -> None:
        self.num_envs = whole(num_envs, "num_envs", 1)
        self.render_mode = rendering.checked_mode(render_mode)
        self.scenario, self._episodes = rules.scenario, rules.episodes
        self.single_action_space = rules.action_space()
        self.single_observation_space = rules.observation_space()
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self._index: Ints | None = None
        self._elapsed = np.zeros(self.num_envs, np.int64)

    def _restart(self, seed: int | None, options: dict[str, Any] | None) -> tuple[Ints, Bools]:
        """Every sub-environment's index after a reset, and those that were reset."""
        super().reset(seed=None if seed is None else whole(seed, "seed"))
        options = options or {}
        index = self._episodes.starts(self.np_random, self.num_envs, options.get("index"))
        chosen = np.array(options.get("reset_mask", np.ones(self.num_envs, bool)))
        if chosen.shape != index.shape or chosen.dtype != bool:
            raise InputError(f"reset_mask must be {self.num_envs} booleans")
        if not chosen.all():
            index = np.where(chosen, index, self._current())
        self._index, self._elapsed[chosen] = index, 0
        return index, chosen

    def _current(self) -> Ints:
        if self._index is None:
            raise ResetNeeded("call reset() first")
        return self._index


def masked(values: dict[str, Any], present: Bools) -> dict[str, Any]:
    """`values` as a vector `info`, in which `_name` says which environments have `name`."""
    return values | {f"_{name}": present.copy() for name in values}


_PAIRS_A_THREAD = 2000  # on fewer, the threads spend their time waiting for Python's lock


class SequentialVectorEnv(NativeVector):
    def __init__(self, one: SequentialEnv, num_envs: int) -> None:
        super().__init__(one._rules, num_envs, one.render_mode)
        self._rules: Rules = one._rules
        self._states: list[Any] = [None] * self.num_envs
        self._last: list[Step | None] = [None] * self.num_envs

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        index, chosen = self._restart(seed, options)
        for i in np.flatnonzero(chosen):
            self._states[i], self._last[i] = self._rules.arrive(int(index[i]), None), None
        return self._observe(), masked({"index": index.copy()}, chosen)

    def step(self, actions: Any) -> tuple[Observation, Floats, Bools, Bools, dict[str, Any]]:
        rules, index, steps = self._rules, self._current(), self._play(actions)
        self._last, self._elapsed = list(steps), self._elapsed + 1
        index, over = rules.episodes.advance(index, self._elapsed)
        self._states = [
            rules.arrive(at, s.left) for at, s in zip(index.tolist(), steps, strict=True)
        ]
        figures = {name: np.array([step.info[name] for step in steps]) for name in steps[0].info}
        info = masked(figures, np.ones(self.num_envs, bool))
        if over.any():
            index = np.where(over, rules.episodes.starts(self.np_random, self.num_envs), index)
            final_obs = np.empty(self.num_envs, object)
            for i in np.flatnonzero(over):
                final_obs[i] = rules.observe(self._states[i])
                self._states[i], self._elapsed[i] = rules.arrive(int(index[i]), None), 0
            final_info = masked({name: figures[name] * over for name in figures}, over)
            ended = {"final_obs": final_obs, "final_info": final_info, "index": index * over}
            info |= masked(ended, over)
        self._index, terminated = index, over & rules.episodes.terminates
        rewards = np.array([step.reward for step in steps])
        return self._observe(), rewards, terminated, over ^ terminated, info

    def render(self) -> tuple[Any, ...] | None:
        if self.render_mode is None:
            return None
        self._current()
        each = zip(self._states, self._last, strict=True)
        return tuple(picture(self.scenario, state, last) for state, last in each)

    def _play(self, actions: Any) -> list[Step]:
        listed = isinstance(actions, list | tuple) or getattr(actions, "ndim", 0) > 0
        if not listed or len(actions) != self.num_envs:
            raise InputError(f"actions must hold {self.num_envs} actions, one for each")
        steps: list[Any] = [None] * self.num_envs

        def job(start: int, stop: int) -> None:
            for i in range(start, stop):
                steps[i] = self._rules.play(self._states[i], actions[i], f"actions[{i}]")

        in_parallel(job, self.num_envs, _PAIRS_A_THREAD // len(self.scenario.pairs) + 1)
        return steps

    def _observe(self) -> Observation:
        each = [self._rules.observe(state) for state in self._states]
        return {name: np.array([one[name] for one in each]) for name in each[0]}
