"""What the native vector forms share: spaces, the options of `reset`, and the layout of `info`."""

from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from te_gym._arrays import Bools, Ints, whole
from te_gym.envs import rendering
from te_gym.envs.table import Observation
from te_gym.errors import InputError


class Lanes(VectorEnv[Observation, Any, Any]):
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
        """Every lane's index after a reset, and the lanes that were reset."""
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
