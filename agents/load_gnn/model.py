"""A network that routes in rounds, and reads the utilisation that it has caused before each.

FlowGNN must infer congestion from demands and capacities. Here every layer simulates the current
splits; links turn their utilisation into messages, much like prices; and each path moves its logit
by what it hears from its links, set against what its pair's other paths hear. All inputs are ratios
and no weight belongs to a pair, link or slot, so one model serves any network, with any failures.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import softplus

from te_gym import Scenario

from ..allocation.coma import to_splits
from ..allocation.settings import Settings
from ..batched import BatchedSimulator, State, ratio

_MESSAGE = 4  # numbers that a link sends to its paths


class Fixed(NamedTuple):
    """The inputs that are the same in every round."""

    per_capacity: Tensor  # (E, B) 0 for a failed link
    reach: Tensor  # (E, B) the utilisation if every path carried its pair's whole demand
    size: Tensor  # (D, K, B) the pair's demand over the path's narrowest link
    hops: Tensor  # (D, K, B) in fours
    worth: Tensor  # (D, K, B)


class Round(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.link = _mlp(width + 6, 2 * width, width)
        self.message = nn.Linear(width, _MESSAGE)
        self.path = _mlp(2 * (_MESSAGE + 3) + 3, width, 2)

    def forward(
        self,
        simulator: BatchedSimulator,
        state: State,
        fixed: Fixed,
        logits: Tensor,
        memory: Tensor,
    ) -> tuple[Tensor, Tensor]:
        """The next logits, and the links' next (E, B, width) memory."""
        splits = to_splits(logits, state.live)
        used = simulator.load(state, splits) * fixed.per_capacity
        movable = simulator.load(state, splits * (1 - splits)) * fixed.per_capacity
        # A link is in trouble near 1: when it is full, or for MLU when it is among the busiest.
        scale = ratio(torch.ones_like(used[0]), used.amax(0)) if simulator.mlu else 1.0
        used = used * scale

        felt = [
            used.log1p(),
            (4 * (used - 1)).tanh(),
            (20 * (used - 1)).tanh(),
            _magnitude(movable * scale),
            (fixed.reach * scale).log1p(),
            _magnitude(state.capacity),
        ]
        memory = memory + self.link(torch.cat([memory, torch.stack(felt, -1)], -1))
        heard = simulator.paths.to_paths(softplus(2 * self.message(memory) - 1))

        # A smooth maximum of the utilisation along each path.
        worst = simulator.paths.to_paths((8 * used.clamp(max=4)).exp()).clamp(min=1).log() / 8
        own = torch.cat([heard, torch.stack([worst, fixed.hops, fixed.worth], -1)], -1)
        usual = (own * splits[..., None]).sum(1, keepdim=True)
        sent = splits.sum(1, keepdim=True).expand_as(splits)
        stake = torch.stack([splits, _magnitude(fixed.size * scale), sent], -1)
        move = self.path(torch.cat([own, own - usual, stake], -1))

        step = move[..., 0] - heard[..., 0]  # the first message is a price from the start
        if not simulator.mlu:
            step = torch.cat([step, (move[..., 1] * splits).sum(1, keepdim=True) - 1], 1)
        return logits + step, memory


class LoadGNN(nn.Module):
    def __init__(self, layers: int, width: int) -> None:
        super().__init__()
        self.width = width
        self.rounds = nn.ModuleList(Round(width) for _ in range(layers))

    def forward(self, simulator: BatchedSimulator, state: State) -> Tensor:
        """(D, K, B) logits for MLU. For flow, a last slot holds what is better left unsent."""
        per_capacity = ratio(torch.ones_like(state.capacity), state.capacity)
        fixed = Fixed(
            per_capacity,
            reach=simulator.load(state, state.live) * per_capacity,
            size=simulator.paths.highest(per_capacity) * state.demand[:, None],
            hops=(simulator.hops / 4).expand_as(state.live),
            worth=simulator.worth.expand_as(state.live),
        )
        logits = -2 * fixed.hops
        if not simulator.mlu:
            logits = torch.cat([logits, torch.full_like(logits[:, :1], -4.0)], 1)
        memory = logits.new_zeros(*state.capacity.shape, self.width)
        for layer in self.rounds:
            logits, memory = layer(simulator, state, fixed, logits, memory)
        return logits


def build(_scenario: Scenario, _options: object, settings: Settings) -> LoadGNN:
    return LoadGNN(settings.layers, settings.width)


def _mlp(inputs: int, hidden: int, outputs: int) -> nn.Module:
    return nn.Sequential(nn.Linear(inputs, hidden), nn.SiLU(), nn.Linear(hidden, outputs))


def _magnitude(values: Tensor) -> Tensor:
    return (values + 0.01).log() / 2
