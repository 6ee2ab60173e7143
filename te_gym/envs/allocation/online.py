"""The cost of being slow: the online setting of Teal's section 5.1."""

import time
from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Floats, finite, number
from te_gym.envs.allocation.env import AllocationEnv
from te_gym.envs.forms.single import unwrapped
from te_gym.errors import InputError
from te_gym.simulation import simulate


class Online(gym.Wrapper[Any, Any, Any, Any], gym.utils.RecordConstructorArgs):
    """An action takes effect only once it has been computed. Until then the old routing stays.

    The old routing meets the new matrix, and drops what it sends over links that have failed since.
    An action that is given while an earlier one is still being computed is ignored. The reward and
    `info` are means over the interval, and `info["stale"]` is the share of it that was routed by an
    earlier step's action. An episode starts on each pair's first path.

    It wraps an `AllocationEnv` for "flow" or "latency", with episodes of several steps. Put `ADMM`
    and other action wrappers outside it.

    Args:
        delay: the seconds that an action takes, or a function that gives them at each step. By
            default it is the time from returning an observation to being called again.
        interval: the seconds between two matrices.
    """

    def __init__(
        self,
        env: gym.Env[Any, Any],
        delay: float | Callable[[], float] | None = None,
        interval: float = 300.0,
    ) -> None:
        gym.utils.RecordConstructorArgs.__init__(self, delay=delay, interval=interval)
        gym.Wrapper.__init__(self, env)
        self._core = unwrapped(self, env, AllocationEnv)
        if self._core._rules.objective == "mlu":
            raise InputError(
                'Online serves "flow" and "latency": under "mlu" no traffic is dropped'
            )
        self._delay = delay if delay is None or callable(delay) else number(delay, "delay")
        self._interval = number(interval, "interval", positive=True)
        self._start()

    def _start(self) -> None:
        self._active: Floats = np.zeros(self._core.scenario.paths.mask.shape)
        self._active[:, 0] = 1.0
        self._pending: tuple[Floats, float] | None = None  # and the intervals until it is ready
        self._shown = time.perf_counter()

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        observation, info = self.env.reset(seed=seed, options=options)
        self._start()
        return observation, info | {"stale": 0.0}

    def step(self, action: ArrayLike) -> Any:
        delay = time.perf_counter() - self._shown if self._delay is None else self._delay
        delay = number(delay(), "delay") if callable(delay) else delay
        scenario, rules, index = self._core.scenario, self._core._rules, self._core._current()
        demand, capacity = rules.table.state(index)
        action = finite(action, "action", self._active.shape)
        fresh = self._pending is None
        if self._pending is None:
            splits = simulate(scenario, demand, action, capacity=capacity).splits
            self._pending = splits, delay / self._interval
        (coming, wait), live = self._pending, scenario.paths.bottleneck(capacity) > 0

        early = min(wait, 1.0)  # the share of this interval before it is ready
        before = rules.play(index, self._active * live, "action").info
        if wait <= 1.0:
            self._active, self._pending = coming, None
        else:
            self._pending = coming, wait - 1.0
        observation, _, terminated, truncated, info = self.env.step(self._active * live)
        for key in ("score", "mlu", "satisfied"):
            info[key] = early * before[key] + (1 - early) * info[key]
        info["stale"] = early if fresh else 1.0
        self._shown = time.perf_counter()
        return observation, info["score"], terminated, truncated, info
