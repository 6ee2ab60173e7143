"""From an algorithm's actions, which are flat and lie in [-1, 1], to an environment's."""

from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.vector import VectorEnv

from te_gym import Context
from te_gym.traffic.flows import CLASSES

from ..extra import require_extra

if TYPE_CHECKING:
    from stable_baselines3.common.vec_env import VecEnv


def to_sb3(envs: VectorEnv[Any, Any, Any]) -> "VecEnv":
    """A native vector environment, wrapped or not, as Stable-Baselines3's `VecEnv`.

    Its actions are flat, and lie in [-1, 1]: a split ratio is `(action + 1) / 2`. Endpoint is
    played through `VectorSiteLevel`.
    """
    require_extra("to_sb3", "stable_baselines3")
    from .adapter import Adapter

    return Adapter(envs)


def rescaled(action: np.ndarray, low: float) -> np.ndarray:
    """To [low, 1]. It is linear, where a softmax could never reach a ratio of 0."""
    return np.asarray(action.clip(-1, 1) * ((1 - low) / 2) + (1 + low) / 2)


def action_shape(context: Context) -> tuple[int, ...]:
    pairs, slots = context.scenario.paths.mask.shape
    shapes = {"CriticalFlow-v0": (pairs,), "Endpoint-v0": (pairs, CLASSES, slots)}
    return shapes.get(context.environment, (pairs, slots))
