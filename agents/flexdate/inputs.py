"""Observations as a batch of tensors, with the default routing that they are to be read against."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from te_gym import Scenario
from te_gym.envs.critical_flow_rules import DefaultRouting
from te_gym.envs.table import Observation

from ..incidence import Incidence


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
    def __init__(self, scenario: Scenario, default: DefaultRouting, device: torch.device) -> None:
        self._default, self._device = default, device
        self._paths = Incidence(scenario.paths._trie, scenario.network.num_links, device)
        self._under = lru_cache(maxsize=32)(self._routing)

    def __call__(self, observations: Sequence[Observation]) -> Inputs:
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
        default = self._default.under(np.frombuffer(up, bool))
        parts = default.live, default.splits, default.shares(len(up)).toarray()
        return tuple(map(self._tensor, parts))

    def _tensor(self, values: np.ndarray) -> Tensor:
        return torch.from_numpy(values.astype(np.float32)).to(self._device)
