"""Allocation: the matrix is known, so the model's simulation is the truth."""

from functools import partial

import numpy as np
import torch
from torch import Tensor

from te_gym.agents.nn import BatchedSimulator, State
from te_gym.methods import Policy
from te_gym.traffic import sample_pairs

from . import compiled
from .gains import FLOW
from .ground import Ground, Paths, UnderMLU, fullness, inverse, soft_mlu
from .model import Corrector, Pairs, Problem

_SAMPLED = 4000  # pairs in a step of training


def _loads(part: Pairs, splits: Tensor) -> Tensor:
    """(2, B, E) the load, and how much of it is still undecided."""
    flow = splits * part.demand[:, None]
    loads: Tensor = part.paths.to_links(torch.stack([flow, flow * (1 - splits)]))
    return loads


def _movable(used: Tensor, undecided: Tensor) -> Tensor:
    return (undecided / (used + 1e-9) + 0.01).log() / 2 + 1


class LeastMLU(UnderMLU):
    features = 4

    def __init__(self, pairs: Pairs, per_capacity: Tensor) -> None:
        self.pairs, self.per_capacity = pairs, per_capacity

    def offer(self, splits: Tensor) -> Tensor:
        return _loads(self.pairs, splits)

    def read(self, offered: Tensor) -> tuple[Tensor, list[Tensor], Tensor]:
        used, undecided = offered * self.per_capacity
        excess, features, scale = fullness(used)
        return excess, [*features, _movable(used * scale, undecided * scale)], scale


class MostFlow(Problem):
    """A price is the worth that a unit of a link costs. A last slot holds what is not sent."""

    features, gains = 4, FLOW

    def __init__(self, pairs: Pairs, per_capacity: Tensor) -> None:
        self.pairs = pairs.with_slot((pairs.size + 0.3).log())
        self.per_capacity = per_capacity

    def offer(self, splits: Tensor) -> Tensor:
        return _loads(self.pairs, splits[:, :-1])

    def read(self, offered: Tensor) -> tuple[Tensor, list[Tensor], Tensor]:
        used, undecided = offered * self.per_capacity
        over = (used - 1) / used.clamp(min=1)
        features = [over, (5 * over).tanh(), (30 * over).tanh(), _movable(used, undecided)]
        return over, features, over.new_ones(())

    def bounded(self, level: Tensor) -> Tensor:
        return level.clamp(0, 3)

    def price(self, level: Tensor, spare: Tensor) -> Tensor:
        return 4 * level.relu()

    def cost(self, price: Tensor, splits: Tensor) -> Tensor:
        loss = self.pairs.paths.to_paths(price) - 8 * self.pairs.paths.worth
        return torch.cat([loss, torch.zeros_like(loss[:, :1])], 1)


class Allocation(Ground):
    steps = 1

    @staticmethod
    def model(width: int) -> Corrector:
        return Corrector(4, width)

    def policy(self, model: Corrector, rounds: int) -> Policy:
        if self.device.type != "cpu":
            return partial(self.decide, model, rounds)
        weights = {name: tensor.numpy() for name, tensor in model.state_dict().items()}
        return compiled(self.scenario, self.options, weights, rounds)

    def decide(self, model: Corrector, rounds: int, seen: dict[str, np.ndarray]) -> np.ndarray:
        demand, capacity = self.tensor(seen["demand"])[None], self.tensor(seen["capacity"])
        splits = model.decide(self._problem(self.paths, demand, capacity), rounds)
        return np.asarray(splits[0, : self.paths.mask.shape[1]].T.cpu().numpy())

    def loss(self, model: Corrector, rounds: int, demands: Tensor, capacity: Tensor) -> Tensor:
        """Mostly of the last round, and a little of two before it."""
        paths, demand = self._sample(demands[0])
        problem = self._problem(paths, demand, capacity)
        found = [splits[:, : paths.mask.shape[1]] for splits in model(problem, rounds)]
        part, per_capacity = problem.pairs, inverse(capacity)
        splits = torch.cat([found[-1], found[rounds * 2 // 3], found[rounds // 3]])
        if paths.simulator.mlu:
            used = paths.to_links(splits * part.demand.repeat(3, 1)[:, None]) * per_capacity
            losses = soft_mlu(used, 200)
        else:
            state = State(part.demand.repeat(3, 1).T, capacity[:, None], paths.simulator.mask)
            value = paths.simulator.value(state, splits.permute(2, 1, 0))
            losses = -torch.where(value > 0, value, 1).log()
        return losses.view(3, -1).mean(1) @ losses.new_tensor([0.9, 0.08, 0.02])

    def _problem(self, paths: Paths, demand: Tensor, capacity: Tensor) -> Problem:
        per_capacity = inverse(capacity)[None]
        pairs = paths.pairs(demand, per_capacity)
        return (LeastMLU if self.rules[0] == "mlu" else MostFlow)(pairs, per_capacity)

    def _sample(self, demand: Tensor) -> tuple[Paths, Tensor]:
        """Of a large network, some pairs that stand for all."""
        if demand.shape[1] <= _SAMPLED:
            return self.paths, demand
        mean = demand.mean(0).cpu().numpy() + 1e-12
        rows, chance = sample_pairs(mean, _SAMPLED, float(torch.rand(())))
        simulator = BatchedSimulator(self.scenario, *self.rules, self.device, pairs=rows)
        return Paths(simulator), demand[:, rows] / self.tensor(chance)
