"""A source knows its own load on each link, so the stale utilisation tells it the others'.

It keeps that background's mean and deviation. Then, in rounds, it lays its present demands over
them, prices the links, and moves its splits. Tensors by link are (S, E, B), with a row for each
source, and nothing passes from one row to another.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import softplus

from te_gym import Scenario
from te_gym.agents.nn import mlp, ratio

_PRICES = 3
_MEMORY = 16  # steps


class Sources:
    """Sums between the (D, K, B, ...) paths and each source's own copy of the links."""

    def __init__(self, scenario: Scenario, device: torch.device) -> None:
        owner = np.unique(scenario.pairs[:, 0], return_inverse=True)[1]
        (path, link), self.paths = scenario.paths.incidence().nonzero(), scenario.paths.mask.shape
        self.links = owner.max() + 1, scenario.network.num_links
        cell = owner[path // self.paths[1]] * self.links[1] + link
        self.owner, self._path, self._cell = (
            torch.tensor(part, dtype=torch.long, device=device) for part in (owner, path, cell)
        )

    def to_links(self, values: Tensor) -> Tensor:
        return _summed(values, self._path, self._cell, self.links)

    def to_paths(self, values: Tensor) -> Tensor:
        return _summed(values, self._cell, self._path, self.paths)


def _summed(values: Tensor, taken: Tensor, put: Tensor, shape: tuple[int, ...]) -> Tensor:
    rows = values.flatten(0, 1).index_select(0, taken)
    total = rows.new_zeros(shape[0] * shape[1], *rows.shape[1:]).index_add(0, put, rows)
    return total.unflatten(0, shape)  # type: ignore[no-any-return, no-untyped-call]


class Memory(NamedTuple):
    sent: tuple[Tensor, ...]  # a source's own share of the utilisation, in its last steps
    mean: Tensor  # of the others' share
    deviation: Tensor
    age: int


class Round(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.link, self.path = mlp(8, width, _PRICES), mlp(_PRICES + 3, width, 1)
        self.price = nn.Parameter(torch.tensor(1.0))


class LocalGNN(nn.Module):
    def __init__(self, rounds: int, width: int) -> None:
        super().__init__()
        self.rounds = nn.ModuleList(Round(width) for _ in range(rounds))
        self.inertia = nn.Parameter(torch.tensor(0.7))

    def forward(
        self,
        sources: Sources,
        seen: dict[str, Tensor],
        live: Tensor,
        delay: int,
        memory: Memory | None,
    ) -> tuple[Tensor, Memory]:
        """(D, K, B) splits, from an observation whose last axis is the batch."""
        per_capacity = ratio(torch.ones_like(seen["capacity"]), seen["capacity"])

        def own(splits: Tensor) -> Tensor:
            return sources.to_links(splits * seen["demand"][:, None]) * per_capacity

        if memory is None:  # its own past is taken to be like its present
            idle = torch.zeros_like(before := own(seen["splits"]))
            memory = Memory((before,) * delay, idle, idle, 0)
        last = (seen["utilisation"] - memory.sent[0]).relu()
        rate = 1 / min(memory.age + 1, _MEMORY)
        mean = memory.mean.lerp(last, rate)
        deviation = memory.deviation.lerp((last - mean).abs(), rate)
        narrow = sources.to_paths(per_capacity.expand_as(last)) * seen["demand"][:, None]

        logits = self.inertia * (seen["splits"] + 0.01).log()
        for layer in self.rounds:
            mine = own(splits := _shares(logits, live))
            scale = ratio(torch.ones_like(mine[:, :1]), (mine + (last + mean) / 2).amax(1, True))
            now, usual = (mine + last) * scale, (mine + mean) * scale
            steep = [(4 * (used.clamp(max=1.5) - 1)).exp() for used in (now, usual)]
            rest = [
                mine * scale,
                deviation * scale,
                (per_capacity + 0.1).log(),
                mine.new_tensor(rate),
            ]
            features = torch.stack(torch.broadcast_tensors(now, usual, *steep, *rest), -1)
            weight = ((steep[0] + steep[1]) * per_capacity)[..., None]
            prices = softplus(layer.link(features)) * (weight + 0.01)
            cost = (sources.to_paths(prices) + 1e-3).log()
            cost = cost - (cost * splits[..., None]).sum(1, keepdim=True)
            size = (narrow * scale[sources.owner] + 0.01).log() / 2
            stake = torch.stack([splits, size, mine.new_tensor(rate).expand_as(size)], -1)
            move = layer.path(torch.cat([cost, stake], -1))[..., 0]
            logits = logits + move - layer.price * cost[..., 0].tanh() / 2
        splits = _shares(logits, live)
        return splits, Memory((*memory.sent[1:], own(splits)), mean, deviation, memory.age + 1)


def _shares(logits: Tensor, live: Tensor) -> Tensor:
    return logits.masked_fill(live == 0, -1e4).softmax(1) * live
