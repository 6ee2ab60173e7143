"""The native vector form of a `SequentialEnv`."""

from typing import Any

import numpy as np

from te_gym._arrays import Bools, Floats
from te_gym._threads import in_parallel
from te_gym.envs.lanes import Lanes, masked
from te_gym.envs.sequential import Rules, SequentialEnv, Step, picture
from te_gym.envs.table import Observation
from te_gym.errors import InputError

_PAIRS_A_THREAD = 2000  # on fewer, the threads spend their time waiting for Python's lock


class SequentialVectorEnv(Lanes):
    def __init__(self, one: SequentialEnv, num_envs: int) -> None:
        super().__init__(one._rules, num_envs, one.render_mode)
        self._rules: Rules = one._rules
        self._states: list[Any] = [None] * self.num_envs
        self._last: list[Step | None] = [None] * self.num_envs

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        index, chosen = self._restart(seed, options)
        for lane in np.flatnonzero(chosen):
            self._states[lane], self._last[lane] = self._rules.arrive(int(index[lane]), None), None
        return self._observe(), masked({"index": index.copy()}, chosen)

    def step(self, actions: Any) -> tuple[Observation, Floats, Bools, Bools, dict[str, Any]]:
        rules, index, steps = self._rules, self._current(), self._play(actions)
        self._last, self._elapsed = list(steps), self._elapsed + 1
        index, over = rules.episodes.advance(index, self._elapsed)
        self._states = [rules.arrive(i, s.left) for i, s in zip(index.tolist(), steps, strict=True)]
        figures = {name: np.array([step.info[name] for step in steps]) for name in steps[0].info}
        info = masked(figures, np.ones(self.num_envs, bool))
        if over.any():
            index = np.where(over, rules.episodes.starts(self.np_random, self.num_envs), index)
            final_obs = np.empty(self.num_envs, object)
            for lane in np.flatnonzero(over):
                final_obs[lane] = rules.observe(self._states[lane])
                self._states[lane], self._elapsed[lane] = rules.arrive(int(index[lane]), None), 0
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
        lanes = zip(self._states, self._last, strict=True)
        return tuple(picture(self.scenario, state, last) for state, last in lanes)

    def _play(self, actions: Any) -> list[Step]:
        listed = isinstance(actions, list | tuple) or getattr(actions, "ndim", 0) > 0
        if not listed or len(actions) != self.num_envs:
            raise InputError(f"actions must hold one action for each of {self.num_envs} lanes")
        steps: list[Any] = [None] * self.num_envs

        def job(start: int, stop: int) -> None:
            for lane in range(start, stop):
                steps[lane] = self._rules.play(
                    self._states[lane], actions[lane], f"actions[{lane}]"
                )

        in_parallel(job, self.num_envs, _PAIRS_A_THREAD // len(self.scenario.pairs) + 1)
        return steps

    def _observe(self) -> Observation:
        each = [self._rules.observe(state) for state in self._states]
        return {name: np.array([one[name] for one in each]) for name in each[0]}
