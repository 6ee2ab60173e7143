"""Wrappers that refine each action with `simulation.admm` before the environment sees it.

They never lower a score. They read actions as split ratios, so a wrapper that changes the meaning
of actions, such as `RescaleAction`, belongs outside them.
"""

from collections.abc import Mapping
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import VectorWrapper
from numpy.typing import ArrayLike
from pettingzoo.utils.wrappers.base_parallel import BaseParallelWrapper

from te_gym._arrays import Floats, finite
from te_gym.envs.allocation.env import AllocationEnv, AllocationParallelEnv, AllocationVectorEnv
from te_gym.envs.forms.single import unwrapped
from te_gym.errors import InputError
from te_gym.simulation.refinement import ITERATIONS, RHO, checked_settings


class ADMM(gym.ActionWrapper[Any, Any, Any], gym.utils.RecordConstructorArgs):
    """For `AllocationEnv`, on its own or inside a "sync" or "async" vector."""

    def __init__(self, env: Any, iterations: int = ITERATIONS, rho: float = RHO) -> None:
        gym.utils.RecordConstructorArgs.__init__(self, iterations=iterations, rho=rho)
        gym.ActionWrapper.__init__(self, env)
        self._core = unwrapped(self, env, AllocationEnv)
        self._settings = checked_settings(self._core._rules.objective, iterations, rho)

    def action(self, action: ArrayLike) -> Floats:
        return self._core._rules.refine(self._core._current(), action, *self._settings)


class VectorADMM(VectorWrapper):
    """For the native `AllocationVectorEnv`."""

    def __init__(self, env: Any, iterations: int = ITERATIONS, rho: float = RHO) -> None:
        super().__init__(env)
        self._core = unwrapped(self, env, AllocationVectorEnv)
        self._settings = checked_settings(self._core._rules.objective, iterations, rho)

    def step(self, actions: ArrayLike) -> Any:
        rules, indices = self._core._rules, self._core._current()
        starts = finite(actions, "actions", (len(indices), *rules.model.mask.shape))
        refined = [rules.refine(*one, *self._settings) for one in zip(indices, starts, strict=True)]
        return self.env.step(np.array(refined))


class ParallelADMM(BaseParallelWrapper[str, Any, Any]):
    """For `AllocationParallelEnv`. Difference rewards are those of the refined actions."""

    def __init__(self, env: Any, iterations: int = ITERATIONS, rho: float = RHO) -> None:
        super().__init__(env)
        self._core = unwrapped(self, env, AllocationParallelEnv)
        if self._core._flat:
            raise InputError("ParallelADMM takes split ratios, and not the flat form")
        self._refiner = ADMM(self._core._env, iterations, rho)

    def step(self, actions: Mapping[str, ArrayLike]) -> Any:
        core = self._core
        if core.agents:
            refined = core._shared_out(self._refiner.action(core._joined(actions)))
            actions = dict(zip(core.possible_agents, refined, strict=True))
        return self.env.step(dict(actions))
