"""Observations as a batch of tensors, with the default routing that they are to be read against."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from te_gym.agents.nn import Incidence
from te_gym.envs import CriticalFlowEnv


class Inputs(NamedTuple):
    capacity: Tensor  # (B, E)
    demand: Tensor  # (B, D) as shares of their sum
    previous_demand: Tensor  # (B, D) in the same unit
    previous_splits: Tensor  # (B, D, K)
    previous_critical: Tensor  # (B, D)
    live: Tensor  # (B, D, K); this and the next two have a B of 1 if all have the same failures
    default_splits: Tensor  # (B, D, K)
    default_shares: Tensor  # (B, D, E)
    paths: Incidence


class Reader:
    def __init__(self, env: CriticalFlowEnv, device: torch.device) -> None:
        self._env, self._device = env, device
        self._paths = Incidence(env.scenario.paths, device)
        self._under = lru_cache(maxsize=32)(self._routing)

    def __call__(self, observations: Sequence[dict[str, np.ndarray]]) -> Inputs:
        seen = {key: np.array([one[key] for one in observations]) for key in observations[0]}
        total = seen["demand"].sum(axis=1, keepdims=True)
        for key in ("demand", "previous_demand"):
            seen[key] = seen[key] / np.where(total > 0, total, 1)
        failures = [(capacity > 0).tobytes() for capacity in seen["capacity"]]
        routings = [
            self._under(up) for up in (failures if len(set(failures)) > 1 else failures[:1])
        ]
        live, splits, shares = (torch.stack(parts) for parts in zip(*routings, strict=True))
        return Inputs(
            **{key: self._tensor(values) for key, values in seen.items()},
            live=live,
            default_splits=splits,
            default_shares=shares,
            paths=self._paths,
        )

    def _routing(self, up: bytes) -> tuple[Tensor, ...]:
        capacity = np.frombuffer(up, bool)
        splits, shares = self._env.default_routing(capacity)
        live = self._env.scenario.paths.bottleneck(capacity) > 0
        return tuple(map(self._tensor, (live, splits, shares.toarray())))

    def _tensor(self, values: np.ndarray) -> Tensor:
        return torch.from_numpy(values.astype(np.float32)).to(self._device)
