"""The flat form: one Box observation of order 1, and one Box action in [-1, 1].

It is worked out from an environment's spaces and its training split, so every environment has it.
"""

from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from gymnasium.vector import VectorWrapper
from gymnasium.vector.utils import batch_space

from te_gym._arrays import Floats, Floats32, finite
from te_gym.envs.forms import rendering
from te_gym.envs.forms.padding import NUMBERINGS
from te_gym.envs.forms.table import UNBOUNDED
from te_gym.errors import InputError
from te_gym.scenarios.scenario import spread

LIMIT = 10.0  # of a flat observation, either way
_SAMPLE, _NUMBERS = 64, 2**22  # the most observations that the scaling is fitted on, and values
_STEADY = 0.05  # the least deviation that is stretched to 1


class Flat:
    """The way between an environment's own spaces and the flat ones. Arrays may be batches.

    Args:
        make: gives the environment, with any of its arguments changed.
    """

    def __init__(self, make: Callable[..., gym.Env[Any, Any]]) -> None:
        env = make(split="train", episode_length=1)
        scenario, box, seen = (
            env.get_wrapper_attr("scenario"),
            env.action_space,
            env.observation_space,
        )
        parts = dict(seen) if isinstance(seen, spaces.Dict) else {"": seen}
        boxes: dict[str, Any] = {key: parts[key] for key in sorted(parts) if key not in NUMBERINGS}
        if not isinstance(box, spaces.Box) or not box.is_bounded():
            raise InputError("the flat form needs an action that is a Box with bounds")
        if not all(isinstance(part, spaces.Box) for part in boxes.values()):
            raise InputError("the flat form needs an observation that is a Box, or a Dict of them")
        size, padded = sum(map(spaces.flatdim, boxes.values())), len(boxes) < len(parts)
        self.observation_space = spaces.Box(-LIMIT, LIMIT, (size,), np.float32)
        self.action_space = spaces.Box(-1.0, 1.0, (box.low.size,), np.float32)

        steps = range(len(env.get_wrapper_attr("steps")))
        indices = spread(steps, min(max(_NUMBERS // size, 4), _SAMPLE))
        sample = [_parts(env.reset(options={"index": index})[0]) for index in indices]
        self._scalings = {key: _fit(boxes[key], [one[key] for one in sample]) for key in boxes}
        by_link = "capacity" in boxes and boxes["capacity"].shape == scenario.network.capacity.shape
        if by_link and not padded:
            full = scenario.network.capacity / scenario.unit  # so that it reads as the share lost
            self._scalings["capacity"] = _Scaling(0.0, full, np.where(full > 0, full, 1.0))

        self._box, self._paths, mask = box, None, scenario.paths.mask
        by_path = len(box.shape) > 1 and (box.shape[0], box.shape[-1]) == mask.shape
        if by_path and not padded and not box.low.any() and (box.high == 1).all():
            # A ratio of 1/2 on each of several paths sends all, but a lone path needs a 1.
            weight = mask * np.where(mask.sum(axis=1, keepdims=True) == 1, 2.0, 1.0)
            self._paths = weight.reshape(len(mask), *[1] * (len(box.shape) - 2), -1)

    def observation(self, native: Any) -> Floats32:
        parts = _parts(native)
        flat = np.concatenate([scale(parts[key]) for key, scale in self._scalings.items()], -1)
        return np.asarray(flat.clip(-LIMIT, LIMIT, out=flat))

    def action(self, flat: Any, name: str = "action", batch: tuple[int, ...] = ()) -> Floats:
        native = rescaled(finite(flat, name, (*batch, self._box.low.size)), self._box)
        if self._paths is not None:
            native *= self._paths
            native /= np.maximum(native.sum(axis=-1, keepdims=True), 1.0)
        return native


def rescaled(flat: Any, box: "spaces.Box[Any]") -> Floats:
    """From [-1, 1] to the shape and bounds of `box`, in a line, so that both ends are reached."""
    shaped = flat.reshape(*flat.shape[:-1], *box.shape).clip(-1, 1)
    return np.asarray(shaped * ((box.high - box.low) / 2) + (box.high + box.low) / 2)


class _Scaling:
    """`(x - centre) / deviation`, as a row. With a `unit`, x is first `asinh(x / unit)`."""

    def __init__(self, unit: float, centre: Any, deviation: Any) -> None:
        self._unit, self._axes = np.float32(unit), np.ndim(centre)
        self._centre, self._deviation = (np.asarray(x, np.float32) for x in (centre, deviation))

    def __call__(self, values: Any) -> Floats32:
        values = np.asarray(values, np.float32)
        values = np.arcsinh(values / self._unit) if self._unit else values
        scaled = (values - self._centre) / self._deviation
        return np.asarray(scaled.reshape(*values.shape[: values.ndim - self._axes], -1))


def _fit(box: "spaces.Box[Any]", sample: list[Any]) -> _Scaling:
    """A bounded part runs from 0 to 1. In any other, the large values deviate by about 1."""
    if np.abs([box.low, box.high]).max() < UNBOUNDED:
        return _Scaling(0.0, box.low, np.where(box.high > box.low, box.high - box.low, 1))
    values = np.array(sample, np.float64)
    size = np.abs(values).mean(axis=0)
    unit = float(size.mean()) or 1.0
    values = np.arcsinh(values / unit)
    variance = np.average(values.var(axis=0), weights=size if size.any() else None)
    return _Scaling(unit, values.mean(axis=0), max(np.sqrt(variance), _STEADY))


def _parts(observation: Any) -> dict[str, Any]:
    return observation if isinstance(observation, dict) else {"": observation}


class FlatEnv(gym.Env[Floats32, Any]):
    """It is no wrapper, since checkers and trainers look for the spaces on `env.unwrapped`."""

    metadata = rendering.metadata()

    def __init__(self, make: Callable[..., gym.Env[Any, Any]]) -> None:
        self._env, self._flat = make(), Flat(make)
        self.scenario, self.steps = map(self._env.get_wrapper_attr, ("scenario", "steps"))
        self.metadata, self.render_mode = self._env.metadata.copy(), self._env.render_mode
        self.observation_space = self._flat.observation_space
        self.action_space = self._flat.action_space

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        super().reset(seed=seed)
        self._env.np_random = self.np_random
        observation, info = self._env.reset(options=options)
        self.scenario = self._env.get_wrapper_attr("scenario")  # a family's changes
        return self._flat.observation(observation), info

    def step(self, action: Any) -> Any:
        observation, *rest = self._env.step(self._flat.action(action))
        return self._flat.observation(observation), *rest

    def render(self) -> Any:
        return self._env.render()

    def close(self) -> None:
        self._env.close()


class FlatVector(VectorWrapper):
    def __init__(self, envs: Any, flat: Flat) -> None:
        super().__init__(envs)
        self._flat, self.autoreset_mode = flat, envs.metadata["autoreset_mode"]
        self.single_observation_space = flat.observation_space
        self.single_action_space = flat.action_space
        self.observation_space = batch_space(flat.observation_space, self.num_envs)
        self.action_space = batch_space(flat.action_space, self.num_envs)

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        observations, info = self.env.reset(seed=seed, options=options)
        return self._flat.observation(observations), info

    def step(self, actions: Any) -> Any:
        native = self._flat.action(actions, "actions", (self.num_envs,))
        observations, *rest, info = self.env.step(native)
        info = with_final_obs(info, self._flat.observation)
        return self._flat.observation(observations), *rest, info


def with_final_obs(info: dict[str, Any], convert: Callable[[Any], Any]) -> dict[str, Any]:
    """`info`, with its final observations put through `convert`, all as one batch."""
    if "final_obs" in info:
        ended = list(map(_parts, info["final_obs"][info["_final_obs"]]))
        rows = convert({key: np.array([one[key] for one in ended]) for key in ended[0]})
        info["final_obs"][info["_final_obs"]] = np.fromiter(rows, object, len(rows))
    return info
