"""The native vector form. An environment may replace how its sub-environments are played."""

from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from te_gym._arrays import Bools, Floats, Ints, whole
from te_gym._threads import in_parallel
from te_gym.envs.forms import rendering
from te_gym.envs.forms.single import SingleEnv
from te_gym.envs.forms.table import Observation
from te_gym.errors import InputError

_PAIRS_A_THREAD = 2000  # on fewer, the threads spend their time waiting for Python's lock


class NativeVector(VectorEnv[Observation, Any, Any]):
    metadata = rendering.metadata(autoreset_mode=AutoresetMode.SAME_STEP)

    def __init__(self, one: SingleEnv, num_envs: int) -> None:
        self.num_envs, self.render_mode = whole(num_envs, "num_envs", 1), one.render_mode
        self.scenario, self._rules, self._episodes = one.scenario, one._rules, one._rules.episodes
        self.single_action_space = one.action_space
        self.single_observation_space = one.observation_space
        self.action_space = batch_space(one.action_space, self.num_envs)
        self.observation_space = batch_space(one.observation_space, self.num_envs)
        self._index: Ints | None = None
        self._elapsed = np.zeros(self.num_envs, np.int64)
        self._states: list[Any] = [None] * self.num_envs
        self._left: list[Any] = [None] * self.num_envs
        self._loads = np.zeros((self.num_envs, self.scenario.network.num_links))
        self._steps, self._at = np.array(one.steps), self._elapsed.copy()  # what `_loads` are of

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=None if seed is None else whole(seed, "seed"))
        options = options or {}
        index = self._episodes.starts(self.np_random, self.num_envs, options.get("index"))
        chosen = np.array(options.get("reset_mask", np.ones(self.num_envs, bool)))
        if chosen.shape != index.shape or chosen.dtype != bool:
            raise InputError(f"reset_mask must be {self.num_envs} booleans")
        self._index = index = index if chosen.all() else np.where(chosen, index, self._current())
        self._elapsed[chosen], self._loads[chosen] = 0, 0.0
        self._at = np.where(chosen, self._steps[index], self._at)
        self._arrive(chosen, afresh=True)
        return self._observe(), _masked({"index": index.copy()}, chosen)

    def step(self, actions: Any) -> tuple[Observation, Floats, Bools, Bools, dict[str, Any]]:
        index, everyone = self._current(), np.ones(self.num_envs, bool)
        rewards, figures = self._play(actions)
        self._elapsed += 1
        self._index, over = self._episodes.advance(index, self._elapsed)
        self._arrive(everyone, afresh=False)
        info = _masked(figures, everyone)
        if over.any():
            final_obs = np.empty(self.num_envs, object)
            final_obs[over] = self._observe_each(over)
            final_info = _masked({name: figures[name] * over for name in figures}, over)
            starts = self._episodes.starts(self.np_random, self.num_envs)
            self._index, self._elapsed[over] = np.where(over, starts, self._index), 0
            self._arrive(over, afresh=True)
            ended = {"final_obs": final_obs, "final_info": final_info, "index": self._index * over}
            info |= _masked(ended, over)
        terminated = over & self._episodes.terminates
        return self._observe(), rewards, terminated, over ^ terminated, info

    def render(self) -> tuple[Any, ...] | None:
        if self.render_mode is None:
            return None
        self._current()
        each = zip(self._loads, self._at.tolist(), strict=True)
        return tuple(rendering.picture(self.scenario, load, at) for load, at in each)

    def _current(self) -> Ints:
        if self._index is None:
            raise ResetNeeded("call reset() first")
        return self._index

    def _play(self, actions: Any) -> tuple[Floats, dict[str, Floats]]:
        """The rewards and the figures of `info`. If it fails, it has changed nothing."""
        listed = isinstance(actions, list | tuple) or getattr(actions, "ndim", 0) > 0
        if not listed or len(actions) != self.num_envs:
            raise InputError(
                f"actions must hold an action for each of {self.num_envs} environments"
            )
        steps: list[Any] = [None] * self.num_envs

        def job(start: int, stop: int) -> None:
            for i in range(start, stop):
                steps[i] = self._rules.play(self._states[i], actions[i], f"actions[{i}]")

        in_parallel(job, self.num_envs, _PAIRS_A_THREAD // len(self.scenario.pairs) + 1)
        rewards, infos, loads, at, left = zip(*steps, strict=True)
        self._loads, self._at, self._left = np.array(loads), np.array(at), list(left)
        return np.array(rewards), {key: np.array([one[key] for one in infos]) for key in infos[0]}

    def _arrive(self, chosen: Bools, *, afresh: bool) -> None:
        for i in np.flatnonzero(chosen):
            left = None if afresh else self._left[i]
            self._states[i] = self._rules.arrive(int(self._current()[i]), left)

    def _observe(self) -> Observation:
        each = [self._rules.observe(state) for state in self._states]
        return {name: np.array([one[name] for one in each]) for name in each[0]}

    def _observe_each(self, chosen: Bools) -> Any:
        return [self._rules.observe(self._states[i]) for i in np.flatnonzero(chosen)]


def _masked(values: dict[str, Any], present: Bools) -> dict[str, Any]:
    """`values` as a vector `info`, in which `_name` says which environments have `name`."""
    return values | {f"_{name}": present.copy() for name in values}
