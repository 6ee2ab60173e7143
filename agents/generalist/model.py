"""The one design: simulate a proposal, let the links set prices, let the pairs answer, repeat.

Tensors by path are (B, S, D), with a pair's S slots in the middle, and those by link (B, ..., E).
So the long axis is innermost. Channels come first.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import reduce
from typing import Any, ClassVar, NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import silu

from .gains import Gains

BARRED = -1e4  # a logit that a softmax turns into exactly 0
_FLOOR = -11.0  # the least logit, from which a path can still come back
_MEMORY = 4  # numbers that a link keeps from round to round


class Pairs(NamedTuple):
    """A problem's pairs."""

    paths: Any  # sums over their paths
    demand: Tensor  # (B, D) 0 for a pair with no live path
    barred: Tensor  # (B, S, D) 0 for an open slot, else `BARRED`
    size: Tensor  # (B, D) the utilisation that a pair's whole demand adds to one of its links
    start: Tensor  # (B, S, D) the first logits

    def with_slot(self, start: Tensor) -> "Pairs":
        """With a last slot that is no path, and always open."""
        barred = torch.cat([self.barred, torch.zeros_like(self.barred[:, :1])], 1)
        return self._replace(barred=barred, start=torch.cat([self.start, start[:, None]], 1))


class Problem(ABC):
    """B decisions to make. It holds all that differs between the environments."""

    features: ClassVar[int]  # that `read` gives for each link
    gains: ClassVar[Gains]
    pairs: Pairs

    @abstractmethod
    def offer(self, splits: Tensor) -> Tensor:
        """What the pairs put on the links."""

    @abstractmethod
    def read(self, offered: Tensor) -> tuple[Tensor, list[Tensor], Tensor]:
        """By how much each link is too full, its features, and what `size` is to be scaled by."""

    @abstractmethod
    def price(self, level: Tensor, spare: Tensor) -> Tensor:
        """From each link's level, and an output of its network that a problem may put to use."""

    @abstractmethod
    def cost(self, price: Tensor, splits: Tensor) -> Tensor:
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

    def forward(self, problem: Problem, rounds: int) -> Iterator[Tensor]:
        """The splits after each round."""
        pairs, (leak, step, lead, pace) = problem.pairs, problem.gains
        logits = (pairs.start + pairs.barred).log_softmax(1)
        splits, move = logits.exp(), torch.zeros_like(logits)
        for done in range(rounds):
            excess, features, scale = problem.read(problem.offer(splits))
            if not done:
                level, memory = torch.zeros_like(excess), excess.new_zeros(_MEMORY, *excess.shape)
            calm = (1 - done / rounds) ** 0.5  # the pairs slow down, and the links speed up
            clock = excess.new_tensor([2 / (done + 1), 2 * calm - 1])
            said = self.link(torch.cat([torch.stack([*features, level.tanh()]), memory]), clock)
            factors, spare, memory = said[:3].exp(), said[3], said[4:] / 2
            level = level * (-leak * factors[0]).exp()
            level = problem.bounded(level.addcmul(factors[1], excess, value=step / calm))
            price = problem.price(level.addcmul(factors[2], excess, value=lead), spare)
            cost = problem.cost(price, splits)
            move = self._move(cost, splits, move, pairs.size * scale, clock, pace * calm)
            logits = (logits.clamp(min=_FLOOR) + move + pairs.barred).log_softmax(1)
            yield (splits := logits.exp())

    def decide(self, problem: Problem, rounds: int) -> Tensor:
        last: Tensor = reduce(lambda _, splits: splits, self(problem, rounds))
        return last

    def _move(
        self, cost: Tensor, splits: Tensor, last: Tensor, size: Tensor, clock: Tensor, pace: float
    ) -> Tensor:
        regret = (cost - (cost * splits).sum(1, keepdim=True)).tanh()
        stake = regret * splits
        sums = stake * regret, stake * last, splits * splits
        seen = torch.stack([(size + 0.003).log() / 2, *(3 * one.sum(1) for one in sums)])
        step, momentum = self.pair(seen, clock).exp()[:, :, None]
        step = step / (1 + size[:, None].clamp(max=1))
        return torch.addcmul(0.1 * momentum * last, step, regret, value=-pace)
