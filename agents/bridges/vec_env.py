"""A native vector environment, as Stable-Baselines3's `VecEnv`."""

import copy
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode, VectorEnv
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices

from te_gym.envs import VectorSiteLevel
from te_gym.envs.forms.flat import rescaled
from te_gym.envs.forms.vector import NativeVector
from te_gym.errors import InputError

_ENDINGS = ("final_obs", "final_info")


class Adapter(VecEnv):
    """The sub-environments are one object, so an attribute or a method is theirs together."""

    def __init__(self, envs: "VectorEnv[Any, Any, Any]") -> None:
        if not isinstance(getattr(envs, "unwrapped", None), NativeVector):
            raise InputError('to_sb3 takes a native vector, as from gym.make_vec("TEGym/...")')
        if envs.metadata["autoreset_mode"] is not AutoresetMode.SAME_STEP:
            raise InputError("to_sb3 needs same-step autoreset, which is the default")
        by_flow = isinstance(envs.single_action_space, spaces.MultiDiscrete)
        self.envs = envs = VectorSiteLevel(envs) if by_flow else envs
        self._box = cast("spaces.Box[Any]", envs.single_action_space)
        flat = spaces.Box(-1.0, 1.0, (self._box.low.size,), np.float32)
        super().__init__(envs.num_envs, envs.single_observation_space, flat)

    def reset(self) -> Any:
        observations, info = self.envs.reset(seed=self._seeds[0], options=self._options[0])
        self.reset_infos = _each(info)
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> Any:
        actions = rescaled(np.reshape(self._actions, (self.num_envs, -1)), self._box)
        observations, rewards, terminated, truncated, info = self.envs.step(actions)
        infos = _each(info | {"TimeLimit.truncated": truncated})
        for i in np.flatnonzero(over := terminated | truncated):
            self.reset_infos[i] = self.reset_infos[i] | {"index": infos[i]["index"]}
            infos[i]["index"] = int(info["final_info"]["index"][i])
            infos[i]["terminal_observation"] = copy.copy(info["final_obs"][i])
        return observations, rewards.astype(np.float32), over, infos

    def close(self) -> None:
        self.envs.close()

    def get_images(self) -> Sequence[Any]:
        return self.envs.render() or [None] * self.num_envs

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self.envs.unwrapped, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        setattr(self.envs.unwrapped, attr_name, value)

    def env_method(
        self, method_name: str, *arguments: Any, indices: VecEnvIndices = None, **named: Any
    ) -> list[Any]:
        answer = getattr(self.envs.unwrapped, method_name)(*arguments, **named)
        return [answer for _ in self._get_indices(indices)]

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


def _each(info: dict[str, Any]) -> list[dict[str, Any]]:
    columns = {key: info[key].tolist() for key in info if key[0] != "_" and key not in _ENDINGS}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
