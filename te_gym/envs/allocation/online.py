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
from te_gym.simulation import LinkFlows, simulate


class Online(gym.Wrapper[Any, Any, Any, Any], gym.utils.RecordConstructorArgs):
    """An action takes effect only once it has been computed. Until then the old routing stays.

    The old routing meets the new matrix, and drops what it sends over links that have failed since.
    An action that is given while an earlier one is still being computed is ignored. The reward and
    `info` are means over the interval, and `info["stale"]` is the share of it that was routed by an
    earlier step's action. An episode starts on each pair's first path. Link flows alone go round
    a later failure, as they always do.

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
        first = np.zeros(self._core.scenario.paths.mask.shape)
        first[:, 0] = 1.0
        self._active: Floats | LinkFlows = first
        self._pending: tuple[Floats | LinkFlows, float] | None = None  # and its intervals to go
        self._shown = time.perf_counter()

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        observation, info = self.env.reset(seed=seed, options=options)
        self._start()
        return observation, info | {"stale": 0.0}

    def step(self, action: ArrayLike | LinkFlows) -> Any:
        delay = time.perf_counter() - self._shown if self._delay is None else self._delay
        delay = number(delay(), "delay") if callable(delay) else delay
        scenario, rules, index = self._core.scenario, self._core._rules, self._core._current()
        demand, capacity = rules.table.state(index)
        if not isinstance(action, LinkFlows):
            action = finite(action, "action", scenario.paths.mask.shape)
        fresh = self._pending is None
        if self._pending is None:
            splits = simulate(scenario, demand, action, capacity=capacity).splits
            routing = action if isinstance(action, LinkFlows) else splits
            self._pending = routing, delay / self._interval
        (coming, wait), live = self._pending, scenario.paths.bottleneck(capacity) > 0

        def in_force() -> Floats | LinkFlows:
            return self._active if isinstance(self._active, LinkFlows) else self._active * live

        early = min(wait, 1.0)  # the share of this interval before it is ready
        before = rules.play(index, in_force(), "action").info
        if wait <= 1.0:
            self._active, self._pending = coming, None
        else:
            self._pending = coming, wait - 1.0
        observation, _, terminated, truncated, info = self.env.step(in_force())
        for key in ("score", "mlu", "satisfied"):
            info[key] = early * before[key] + (1 - early) * info[key]
        info["stale"] = early if fresh else 1.0
        self._shown = time.perf_counter()
        return observation, info["score"], terminated, truncated, info
