"""A network that routes in rounds, and reads the utilisation that it has caused before each.

FlowGNN must infer congestion from demands and capacities. Here every layer simulates the current
splits; links turn their utilisation into messages, much like prices; and each path moves its logit
by what it hears from its links, set against what its pair's other paths hear. All inputs are ratios
and no weight belongs to a pair, link or slot, so one model serves any network, K or failure.
"""

import torch
from torch import Tensor, nn

from ..batched import BatchedSimulator, State, ratio
from ..coma import shares
from ..settings import Settings

_MESSAGE = 4  # numbers that a link sends to its paths


class Round(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.link = _mlp(width + 6, 2 * width, width)
        self.message = nn.Linear(width, _MESSAGE)
        self.path = _mlp(2 * (_MESSAGE + 3) + 3, width, 2)


class LoadGNN(nn.Module):
    def __init__(self, layers: int, width: int) -> None:
        super().__init__()
        self.width = width
        self.rounds = nn.ModuleList(Round(width) for _ in range(layers))

    def forward(self, simulator: BatchedSimulator, state: State) -> Tensor:
        """(D, K, B) logits for MLU. For flow, a last slot holds what is better left unsent."""
        paths, live = simulator.paths, state.live
        slots = live.shape[1]
        per_capacity = ratio(torch.ones_like(state.capacity), state.capacity)
        reach = simulator.load(state, live) * per_capacity
        narrowness = paths.highest(per_capacity) * state.demand[:, None]
        hops, worth = (simulator.hops / 4).expand_as(live), simulator.worth.expand_as(live)

        logits = -2 * hops
        if not simulator.mlu:
            logits = torch.cat([logits, torch.full_like(logits[:, :1], -4.0)], 1)
        memory = live.new_zeros(*state.capacity.shape, self.width)
        for layer in self.rounds:
            share = shares(logits, live)
            splits = share[:, :slots] * live
            used = simulator.load(state, splits) * per_capacity
            movable = simulator.load(state, splits * (1 - splits)) * per_capacity
            scale = ratio(torch.ones_like(used[0]), used.amax(0)) if simulator.mlu else 1.0
            used, movable = used * scale, movable * scale
            felt = [
                used.log1p(),
                (4 * (used - 1)).tanh(),
                (20 * (used - 1)).tanh(),
                (movable + 0.01).log() / 2,
                (reach * scale).log1p(),
                (state.capacity + 0.01).log() / 2,
            ]
            memory = memory + layer.link(torch.cat([memory, torch.stack(felt, -1)], -1))
            message = nn.functional.softplus(2 * layer.message(memory) - 1)

            heard = paths.to_paths(message)
            worst = paths.to_paths((8 * used.clamp(max=4)).exp()).clamp(min=1).log() / 8
            own = torch.cat([heard, torch.stack([worst, hops, worth], -1)], -1)
            usual = (own * splits[..., None]).sum(1, keepdim=True)
            size = (narrowness * scale + 0.01).log() / 2
            sent = splits.sum(1, keepdim=True).expand_as(live)
            move = layer.path(
                torch.cat([own, own - usual, torch.stack([splits, size, sent], -1)], -1)
            )
            step = move[..., 0] - heard[..., 0]
            if not simulator.mlu:
                step = torch.cat([step, (move[..., 1] * splits).sum(1, keepdim=True) - 1], 1)
            logits = logits + step
        return logits


def build(_slots: int, settings: Settings) -> LoadGNN:
    return LoadGNN(settings.layers, settings.width)


def _mlp(inputs: int, hidden: int, outputs: int) -> nn.Module:
    return nn.Sequential(nn.Linear(inputs, hidden), nn.SiLU(), nn.Linear(hidden, outputs))
