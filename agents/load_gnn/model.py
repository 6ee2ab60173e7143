"""A network that routes in rounds, and reads the utilisation that it has caused before each.

FlowGNN must infer congestion from demands and capacities. Here every layer simulates the current
splits; links turn their utilisation into messages, much like prices; and each path moves its logit
by its links' messages, set against those of its pair's other paths. All inputs are ratios
and no weight belongs to a pair, link or slot, so one model serves any network, with any failures.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import softplus

from te_gym.agents.nn import BatchedSimulator, State, mlp, ratio

from ..teal.coma import to_splits
from ..teal.messages import Part, summed
from ..teal.train import TealTrainer

_MESSAGE = 4  # numbers that a link sends to its paths


class Links(NamedTuple):
    """What is the same about the links in every round, as (E, B)."""

    capacity: Tensor
    per_capacity: Tensor  # 0 for a failed link
    reach: Tensor  # the utilisation if every path carried its pair's whole demand


class Round(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.link = mlp(width + 6, 2 * width, width)
        self.message = nn.Linear(width, _MESSAGE)
        self.path = mlp(2 * (_MESSAGE + 3) + 3, width, 2)

    def forward(
        self,
        parts: Sequence[Part],
        links: Links,
        sizes: Sequence[Tensor],
        logits: Sequence[Tensor],
        memory: Tensor,
    ) -> tuple[list[Tensor], Tensor]:
        """Each part's next logits, and the links' next (E, B, width) memory.

        `sizes` is each pair's demand over each path's narrowest link.
        """
        shares = [to_splits(own, part.state.live) for own, part in zip(logits, parts, strict=True)]
        used = _load(parts, shares) * links.per_capacity
        movable = _load(parts, (splits * (1 - splits) for splits in shares)) * links.per_capacity
        # A link is in trouble near 1: when it is full, or for MLU when it is among the busiest.
        mlu = parts[0].simulator.mlu
        scale = ratio(torch.ones_like(used[0]), used.amax(0)) if mlu else 1.0
        used = used * scale

        features = [
            used.log1p(),
            (4 * (used - 1)).tanh(),
            (20 * (used - 1)).tanh(),
            _magnitude(movable * scale),
            (links.reach * scale).log1p(),
            _magnitude(links.capacity),
        ]
        memory = memory + self.link(torch.cat([memory, torch.stack(features, -1)], -1))
        # The last sums to a smooth maximum of the utilisation along each path.
        messages = [
            softplus(2 * self.message(memory) - 1),
            (8 * used.clamp(max=4)).exp()[..., None],
        ]
        each = zip(parts, logits, shares, sizes, strict=True)
        return [
            own + self._step(part.simulator, torch.cat(messages, -1), splits, size * scale)
            for part, own, splits, size in each
        ], memory

    def _step(
        self, simulator: BatchedSimulator, messages: Tensor, splits: Tensor, size: Tensor
    ) -> Tensor:
        received = simulator.paths.to_paths(messages)
        worst = received[..., -1].clamp(min=1).log() / 8
        static = (x.expand_as(splits) for x in (simulator.hops / 4, simulator.worth))
        own = torch.cat([received[..., :-1], torch.stack([worst, *static], -1)], -1)
        usual = (own * splits[..., None]).sum(1, keepdim=True)
        sent = splits.sum(1, keepdim=True).expand_as(splits)
        stake = torch.stack([splits, _magnitude(size), sent], -1)
        move = self.path(torch.cat([own, own - usual, stake], -1))

        step: Tensor = (
            move[..., 0] - received[..., 0]
        )  # the first message is a price from the start
        if simulator.mlu:
            return step
        return torch.cat([step, (move[..., 1] * splits).sum(1, keepdim=True) - 1], 1)


class LoadGNN(nn.Module):
    def __init__(self, layers: int, width: int, stepwise: bool = False) -> None:
        super().__init__()
        self.width, self._stepwise = width, stepwise
        self.rounds = nn.ModuleList(Round(width) for _ in range(layers))

    def forward(self, parts: Sequence[Part]) -> list[Tensor]:
        """Each part's (D, K, B) logits for MLU. For flow, a last slot holds what is left unsent."""
        return reduce(lambda _, logits: logits, self.proposals(parts))

    def proposals(self, parts: Sequence[Part]) -> Iterator[list[Tensor]]:
        """The logits after each round."""
        capacity = parts[0].state.capacity
        per_capacity = ratio(torch.ones_like(capacity), capacity)
        reach = _load(parts, (state.live for _, state in parts)) * per_capacity
        links = Links(capacity, per_capacity, reach)
        sizes = [one.paths.highest(per_capacity) * state.demand[:, None] for one, state in parts]
        logits = [_shortest_first(part) for part in parts]
        memory = capacity.new_zeros(*capacity.shape, self.width)
        for layer in self.rounds:
            logits, memory = layer(parts, links, sizes, logits, memory)
            yield logits
            if self._stepwise and parts[0].simulator.mlu:
                logits = [own.detach() for own in logits]


class LoadGNNTrainer(TealTrainer):
    def build(self, options: Mapping[str, object]) -> nn.Module:
        return LoadGNN(self.settings.layers, self.settings.width, self.settings.stepwise)

    def propose(self, batch: Part) -> tuple[State, Tensor]:
        """Under MLU, each round can answer for its own step. A gradient through all rounds turns to
        noise once they overshoot, and then nothing brings them back."""
        if not (self.settings.stepwise and batch.simulator.mlu):
            return super().propose(batch)
        logits = torch.stack([own for (own,) in self.model.proposals([batch])], -1)
        return batch.state.repeated(logits.shape[-1]), logits.flatten(2)


def _shortest_first(part: Part) -> Tensor:
    logits = (-part.simulator.hops / 2).expand_as(part.state.live)
    if part.simulator.mlu:
        return logits
    return torch.cat([logits, torch.full_like(logits[:, :1], -4.0)], 1)


def _load(parts: Sequence[Part], shares: Iterable[Tensor]) -> Tensor:
    return summed(one.load(state, x) for (one, state), x in zip(parts, shares, strict=True))


def _magnitude(values: Tensor) -> Tensor:
    return (values + 0.01).log() / 2
