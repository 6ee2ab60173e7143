"""The one design: simulate a proposal, let the links set prices, let the pairs answer, repeat.

Tensors by path are (B, S, D), with a pair's S slots in the middle, and those by link (B, ..., E).
So the long axis is innermost. Channels come first.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, ClassVar, NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import silu

BARRED = -1e4  # a logit that a softmax turns into exactly 0
_FLOOR = -11.0  # the least logit, from which a path can still come back
_MEMORY = 4  # numbers that a link keeps from round to round


class Pairs(NamedTuple):
    """Some of a problem's pairs. A large network has many such parts, which each fit the cache."""

    paths: Any  # sums over their paths
    demand: Tensor  # (B, D) 0 for a pair with no live path
    barred: Tensor  # (B, S, D) 0 for an open slot, else `BARRED`
    size: Tensor  # (B, D) the utilisation that a pair's whole demand adds to one of its links
    start: Tensor  # (B, S, D) the first logits


class Gains(NamedTuple):
    """The untrained model's, as chosen on generated networks. Training learns factors on them."""

    leak: float  # the share of its level that a link loses in a round
    step: float  # what a link adds to its level, for its excess
    lead: float  # what it adds for this round alone
    pace: float  # what a pair takes off a logit, for its regret


class Problem(ABC):
    """B decisions to make. It holds all that differs between the environments."""

    features: ClassVar[int]  # that `read` gives for each link
    gains: ClassVar[Gains]
    parts: Sequence[Pairs]

    @abstractmethod
    def offer(self, part: Pairs, splits: Tensor) -> Tensor:
        """What these pairs put on the links. The parts' offers are summed."""

    @abstractmethod
    def read(self, offered: Tensor) -> tuple[Tensor, list[Tensor], Tensor]:
        """By how much each link is too full, its features, and what `size` is to be scaled by."""

    @abstractmethod
    def price(self, level: Tensor, spare: Tensor) -> Tensor:
        """From each link's level, and an output of its network that a problem may put to use."""

    @abstractmethod
    def cost(self, part: Pairs, price: Tensor, splits: Tensor) -> Tensor:
        """Of each slot, on a scale at which a difference of 1 is large."""

    def bounded(self, level: Tensor) -> Tensor:
        return level


class Net(nn.Module):
    """Two layers, from channels to channels. Its outputs lie within 2 of 0, where they start."""

    def __init__(self, inputs: int, hidden: int, outputs: int) -> None:
        super().__init__()
        self.first, self.clock = nn.Linear(inputs, hidden), nn.Linear(2, hidden, bias=False)
        self.last = nn.Linear(hidden, outputs)
        for parameter in self.last.parameters():
            nn.init.zeros_(parameter)

    def forward(self, channels: Tensor, clock: Tensor) -> Tensor:
        bias = self.first.bias.addmv(self.clock.weight, clock)[:, None]
        hidden = silu(bias.addmm(self.first.weight, channels.flatten(1)))
        outputs = self.last.bias[:, None].addmm(self.last.weight, hidden)
        return 2 * outputs.view(-1, *channels.shape[1:]).tanh()


class Corrector(nn.Module):
    """A primal-dual method whose step sizes are learned. All rounds share the two networks."""

    def __init__(self, features: int, width: int) -> None:
        super().__init__()
        self.link = Net(features + 1 + _MEMORY, width, 4 + _MEMORY)
        self.pair = Net(4, width // 2, 2)

    def forward(self, problem: Problem, rounds: int) -> Iterator[list[Tensor]]:
        """Each part's splits, after each round."""
        parts, (leak, step, lead, pace) = problem.parts, problem.gains
        logits = [(part.start + part.barred).log_softmax(1) for part in parts]
        splits, moves = [one.exp() for one in logits], list(map(torch.zeros_like, logits))
        offers = list(map(problem.offer, parts, splits))
        for done in range(rounds):
            excess, features, scale = problem.read(reduce(torch.add, offers))
            if not done:
                level, memory = torch.zeros_like(excess), excess.new_zeros(_MEMORY, *excess.shape)
            calm = (1 - done / rounds) ** 0.5  # the pairs slow down, and the links speed up
            clock = excess.new_tensor([2 / (done + 1), 2 * calm - 1])
            said = self.link(torch.cat([torch.stack([*features, level.tanh()]), memory]), clock)
            factors, spare, memory = said[:3].exp(), said[3], said[4:] / 2
            level = level * (-leak * factors[0]).exp()
            level = problem.bounded(level.addcmul(factors[1], excess, value=step / calm))
            price = problem.price(level.addcmul(factors[2], excess, value=lead), spare)
            for i, part in enumerate(parts):
                cost = problem.cost(part, price, splits[i])
                moves[i] = self._move(
                    cost, splits[i], moves[i], part.size * scale, clock, pace * calm
                )
                logits[i] = (logits[i].clamp(min=_FLOOR) + moves[i] + part.barred).log_softmax(1)
                splits[i] = logits[i].exp()
                if done + 1 < rounds:
                    offers[i] = problem.offer(part, splits[i])
            yield splits.copy()

    def decide(self, problem: Problem, rounds: int) -> list[Tensor]:
        return reduce(lambda _, splits: splits, self(problem, rounds))

    def _move(
        self, cost: Tensor, splits: Tensor, last: Tensor, size: Tensor, clock: Tensor, pace: float
    ) -> Tensor:
        regret = (cost - (cost * splits).sum(1, keepdim=True)).tanh()
        stake = regret * splits
        sums = stake * regret, stake * last, splits * splits
        seen = torch.stack([(size + 0.003).log() / 2, *(3 * one.sum(1) for one in sums)])
        step, momentum = self.pair(seen, clock).exp()[:, :, None]
        step = step / (1 + size[:, None].clamp(max=1))
        return (0.1 * momentum * last).addcmul(step, regret, value=-pace)
