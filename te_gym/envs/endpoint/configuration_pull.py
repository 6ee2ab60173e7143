"""MegaTE's bottom-up control loop (section 3.2), by its one effect on a score."""

import time
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Ints, number, totals, whole
from te_gym._seeding import random_stream
from te_gym.envs.endpoint.env import EndpointEnv
from te_gym.envs.forms.single import unwrapped
from te_gym.traffic.flows import CLASSES


class ConfigurationPull(gym.Wrapper[Any, Any, Any, Any], gym.utils.RecordConstructorArgs):
    """Each endpoint adopts an action at its own time in a window, once that has been computed.

    Until then its flows keep their old tunnels, and are dropped if those have failed since. An
    action that is given while an earlier one is still being computed is ignored. The reward and
    `info` are means over the interval, and `info["stale"]` is the share of volume and time that an
    earlier step's action routed. An episode starts with every flow on tunnel 1.

    It wraps an `EndpointEnv` with episodes of several steps. Put `SiteLevel` outside it.

    Args:
        delay: the seconds that an action takes; by default the time from returning an observation
            to being called again, which differs from run to run.
        window: the seconds over which the endpoints' pulls are spread.
        interval: the seconds between two steps.
        turns: the window is cut into so many slices. Each endpoint has one, at random but for good,
            and pulls in its middle. A step costs a simulation for each.
    """

    def __init__(
        self,
        env: gym.Env[Any, Any],
        delay: float | None = None,
        window: float = 10.0,
        interval: float = 300.0,
        turns: int = 10,
    ) -> None:
        gym.utils.RecordConstructorArgs.__init__(
            self, delay=delay, window=window, interval=interval, turns=turns
        )
        gym.Wrapper.__init__(self, env)
        self._core = unwrapped(self, env, EndpointEnv)
        self._delay = None if delay is None else number(delay, "delay")
        self._interval = number(interval, "interval", positive=True)
        turns = whole(turns, "turns", 1, 10_000)
        self._offsets = (np.arange(turns) + 0.5) / turns * number(window, "window")
        senders, sender = np.unique(self._core._rules.flows.endpoint, return_inverse=True)
        self._turn = (random_stream("pull").permutation(len(senders)) * turns // len(senders))[
            sender
        ]
        self._start()

    def _start(self) -> None:
        self._active = np.ones(len(self._turn), np.int64)
        self._pulls: list[tuple[float, int, Ints]] = []  # when, in which turn, and what
        self._busy, self._shown = 0.0, time.perf_counter()  # all times count from this step

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        observation, info = self.env.reset(seed=seed, options=options)
        self._start()
        return observation, info | {"stale": 0.0}

    def step(self, action: ArrayLike) -> Any:
        delay = time.perf_counter() - self._shown if self._delay is None else self._delay
        rules, state, interval = self._core._rules, self._core._current(), self._interval
        tunnels = rules.groups.checked_tunnels(action, "action")
        pulls, busy, stale = self._pulls, self._busy, 1.0
        if busy <= 0:
            new = [(delay + offset, turn, tunnels) for turn, offset in enumerate(self._offsets)]
            pulls, busy = sorted(pulls + new, key=lambda pull: pull[0]), delay
            waiting = np.minimum((delay + self._offsets) / interval, 1.0)
            volumes = totals(self._turn, state.volume, len(waiting))
            stale = np.average(waiting, weights=volumes if volumes.any() else None)

        active, now, spans, infos = self._active.copy(), 0.0, [], []
        for when, turn, given in (pull for pull in pulls if pull[0] <= interval):
            if when > now:
                spans.append(when - now)
                infos.append(rules.play(state, active, "action").info)
            now = when
            np.copyto(active, given, where=self._turn == turn)
        observation, _, terminated, truncated, last = self.env.step(active)
        self._pulls = [(when - interval, turn, to) for when, turn, to in pulls if when > interval]
        self._active, self._busy = active, busy - interval
        info = last | _mean([*infos, last], [*spans, interval - now]) | {"stale": float(stale)}
        self._shown = time.perf_counter()
        return observation, info["score"], terminated, truncated, info


def _mean(infos: list[dict[str, float]], spans: list[float]) -> dict[str, float]:
    """Over time, or for a latency over what was delivered."""
    columns = {key: np.array([info[key] for info in infos]) for key in infos[0]}
    weights = dict.fromkeys(("score", "satisfied", "rejected", "mlu"), np.array(spans))
    for qos in range(1, CLASSES + 1):
        weights[f"satisfied_{qos}"] = weights["score"]
        weights[f"latency_{qos}"] = weights["score"] * columns[f"satisfied_{qos}"]
    return {
        key: float(np.average(columns[key], weights=weight)) if weight.any() else 0.0
        for key, weight in weights.items()
    }
