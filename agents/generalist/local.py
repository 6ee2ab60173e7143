"""Local: each source runs the rounds alone, on its own picture of the links.

A source knows what it sent, so the stale utilisation tells it what the others did. It lays its
present demands over that background. Tensors by link are (B, sources, E), and nothing passes from
one source's row to another's.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from te_gym.methods import Policy

from .gains import ALONE
from .ground import Cells, Ground, UnderMLU, fullness, inverse, log, soft_mlu
from .model import Corrector

_SPANS = (3, 24)  # steps, of the two moving averages
_UNROLLED = 12  # steps of an episode in training


class Memory(NamedTuple):
    sent: tuple[Tensor, ...]  # a source's own part of the utilisation, in its last `delay` steps
    recent: Tensor  # the others' part, averaged over the shorter span
    usual: Tensor  # and over the longer
    deviation: Tensor
    age: int


class Planner(Corrector):
    def __init__(self, width: int) -> None:
        super().__init__(Alone.features, width)
        self.habit = torch.nn.Parameter(torch.tensor(1.0))  # how far it starts from its last splits
        self.trust = torch.nn.Parameter(torch.zeros(3))  # in the last news, and in each average


class Alone(UnderMLU):
    features, gains = 8, ALONE

    def __init__(
        self, ground: "Local", model: Planner, seen: dict[str, Tensor], memory: Memory | None
    ) -> None:
        self._ground, self.per_capacity = ground, inverse(seen["capacity"])[None]
        part = ground.paths.pairs(seen["demand"], self.per_capacity)
        self.pairs = part._replace(start=model.habit.sigmoid() * (seen["splits"] + 0.01).log())
        if memory is None:  # its own past is taken to be like its present
            idle = torch.zeros_like(before := self.offer(seen["splits"]))
            memory = Memory((before,) * ground.options["delay"], idle, idle, idle, 0)
        last = (seen["utilisation"][:, None] - memory.sent[0]).relu()
        fast, slow = (1 / min(memory.age + 1, span) for span in _SPANS)
        recent, usual = memory.recent.lerp(last, fast), memory.usual.lerp(last, slow)
        deviation = memory.deviation.lerp((last - usual).abs(), slow)
        self._memory = Memory(memory.sent[1:], recent, usual, deviation, memory.age + 1)
        self._others = torch.stack([last, recent, usual], -1) @ model.trust.softmax(0)
        self._news = torch.stack([last - usual, recent - usual, deviation])

    def memory_after(self, splits: Tensor) -> Memory:
        return self._memory._replace(sent=(*self._memory.sent, self.offer(splits)))

    def offer(self, splits: Tensor) -> Tensor:
        cells, shape = self._ground.cells, (len(splits), -1, self.per_capacity.shape[1])
        own = cells.to_cells(splits * self.pairs.demand[:, None])
        every = own.new_zeros(len(own), self._ground.senders * shape[2])
        return every.index_copy(1, cells.place, own).view(shape) * self.per_capacity

    def read(self, offered: Tensor) -> tuple[Tensor, list[Tensor], Tensor]:
        excess, features, scale = fullness(offered + self._others)
        young = torch.full_like(excess, 2 / self._memory.age)
        features += [*(4 * scale * self._news).tanh(), 2 * offered * scale, young]
        return excess, features, scale[:, self._ground.source, 0]

    def price(self, level: Tensor, spare: Tensor) -> Tensor:
        return super().price(level + spare / 4, spare)

    def cost(self, price: Tensor, splits: Tensor) -> Tensor:
        cells = self._ground.cells
        return log(cells.to_paths(price.flatten(1).index_select(1, cells.place)))


class Local(Ground):
    model = Planner

    @property
    def steps(self) -> int:
        return int(self.options["delay"]) + _UNROLLED

    @cached_property
    def source(self) -> np.ndarray:
        """(D,) each pair's, counted among those that send."""
        return np.unique(self.scenario.pairs[:, 0], return_inverse=True)[1]

    @cached_property
    def senders(self) -> int:
        return int(self.source.max()) + 1

    @cached_property
    def cells(self) -> Cells:
        return Cells(self.scenario, self.source, self.device)

    def policy(self, model: Planner, rounds: int) -> Policy:
        memory: Memory | None = None

        def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
            nonlocal memory
            seen = {key: self.tensor(part.T)[None] for key, part in observation.items()}
            problem = Alone(self, model, seen | {"capacity": seen["capacity"][0]}, memory)
            splits = model.decide(problem, rounds)
            memory = problem.memory_after(splits)
            return np.asarray(splits[0].T.cpu().numpy())

        return policy

    def loss(self, model: Planner, rounds: int, demands: Tensor, capacity: Tensor) -> Tensor:
        """Through a short episode, which starts as the environment's do."""
        delay, per_capacity, memory = self.options["delay"], inverse(capacity)[None], None
        barred = self.paths.pairs(demands[0], per_capacity).barred
        splits, used = barred.softmax(1).expand(demands.shape[1], -1, -1), list[Tensor]()
        for step, demand in enumerate(demands):
            if step >= delay:
                seen = {"demand": demand, "splits": splits, "utilisation": used[-delay]}
                problem = Alone(self, model, seen | {"capacity": capacity}, memory)
                splits = model.decide(problem, rounds)
                memory = problem.memory_after(splits)
            used.append(
                self.paths.to_links(splits * (barred == 0) * demand[:, None]) * per_capacity
            )
        losses = soft_mlu(torch.stack(used[delay:]), 60).mean(1)
        return losses @ torch.linspace(1, 3, len(losses), device=self.device) / (2 * len(losses))
