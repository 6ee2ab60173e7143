"""IPPO and MAPPO: Stable-Baselines3's PPO, to which each source is a sub-environment.

All sources share one actor, which reads a source's own view. IPPO's critic reads the same, and
MAPPO's the present demands of all sources too.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

import te_gym
from te_gym.agents.nn import mlp, ratio
from te_gym.methods import Policy

from .model import mean_actions
from .train import AlgorithmTrainer

_FEATURES = 9


def _features(seen: Mapping[str, Tensor]) -> tuple[Tensor, tuple[Tensor, ...]]:
    """(P, K, 9) of the paths of each pair that is not padding, and where those pairs are.

    All are ratios, so they suit any network.
    """
    real = seen["path_mask"].amax(2)
    rows = torch.nonzero(real, as_tuple=True)
    names = "path_mask", "splits", "path_utilisation", "path_capacity", "path_stretch"
    live, splits, used, capacity, stretch = (seen[name][rows] for name in names)
    demand, top = seen["demand"][rows][:, None], seen["utilisation"].amax(1)[rows[0], None]
    used, size = ratio(used, top), ratio(demand, capacity * top)
    usual = ratio(seen["demand"].sum(1), real.sum(1))[rows[0], None]
    parts = [
        *(used, (6 * (used - 1)).exp(), 3 * (used - (used * splits).sum(1, keepdim=True))),
        *(size.clamp(max=3), (size + 0.01).log() / 2, (ratio(demand, usual) + 0.1).log() / 2),
        *(2 * splits, stretch.log1p(), capacity.log1p()),
    ]
    return torch.stack([part.expand_as(live) for part in parts], -1) * live[..., None], rows


class PathActor(nn.Module):
    """One small network for all paths, each of which also hears the mean of its pair's."""

    def __init__(self, layers: int, width: int) -> None:
        super().__init__()
        self.first = nn.Linear(_FEATURES, width)
        self.rounds = nn.ModuleList(nn.Linear(2 * width, width) for _ in range(layers))
        self.out = nn.Linear(width, 1)
        for parameter in self.out.parameters():
            nn.init.zeros_(parameter)

    def forward(self, seen: Mapping[str, Tensor]) -> Tensor:
        features, rows = _features(seen)
        live = seen["path_mask"][rows][..., None]
        even, paths = ratio(live, live.sum(1, keepdim=True)), self.first(features).relu()
        for layer in self.rounds:
            beside = paths - (paths * even).sum(1, keepdim=True)
            paths = (paths + layer(torch.cat([paths, beside], -1))).relu()
        action = (self.out(paths) * live)[..., 0]
        return torch.zeros_like(seen["splits"]).index_put(rows, action).flatten(1)


class Critic(nn.Module):
    def __init__(self, width: int, central: bool) -> None:
        super().__init__()
        self.path, self.out = mlp(_FEATURES, width, width), mlp(width + 3 + 5 * central, 64, 1)

    def forward(self, seen: Mapping[str, Tensor]) -> Tensor:
        flow = seen["splits"] * seen["demand"][..., None]
        weight = ratio(flow, flow.sum((1, 2), keepdim=True))[..., None]
        used = seen["utilisation"].topk(min(4, seen["utilisation"].shape[1])).values
        links = [(used[:, 0] + 1e-3).log(), *(ratio(used[:, i], used[:, 0]) for i in (1, -1))]
        features, rows = _features(seen)
        pairs = (self.path(features) * weight[rows]).sum(1)
        own = pairs.new_zeros(len(flow), pairs.shape[1]).index_add(0, rows[0], pairs)
        team = [seen["team"]] if "team" in seen else []
        value: Tensor = self.out(torch.cat([own, torch.stack(links, 1), *team], 1))
        return value


class TeamTrainer(AlgorithmTrainer):
    central = False

    def build(self, options: Mapping[str, Any]) -> nn.Module:
        return PathActor(self.settings.layers, self.settings.width)

    def policy(self) -> Policy:
        def act(view: dict[str, np.ndarray]) -> np.ndarray:
            action = mean_actions(self.model, self.settings, {k: view[k][None] for k in view})
            return np.asarray((action.clip(-1, 1).reshape(view["splits"].shape) + 1) / 2)

        return te_gym.from_policy(act, "the actor", agents="source")(
            replace(self.context, family=None)
        )

    def _critic(self) -> nn.Module:
        return Critic(self.settings.width, self.central)

    def _envs(self, split: str) -> Any:
        from .team_envs import Sources

        return Sources(self._vector(split, agents="source"), self.central)


class CentralTrainer(TeamTrainer):
    central = True
