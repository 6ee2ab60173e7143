"""The simulator and ADMM again, batched in torch, so that training never leaves its device.

Tests hold this equal to `te_gym.simulation`, which documents the rules and alone gives scores.
"""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from te_gym import Scenario
from te_gym.simulation.objective import build_model
from te_gym.simulation.tiles import Tile, tile_of

from .incidence import Incidence
from .suffixes import Suffixes


class State(NamedTuple):
    demand: Tensor  # (D, B)
    capacity: Tensor  # (E, B)
    live: Tensor  # (D, K, B) 1 where a path exists and is up, else 0

    def repeated(self, times: int) -> "State":
        """Each state `times` over, side by side."""
        return State(*(part.repeat_interleave(times, dim=-1) for part in self))


class BatchedSimulator:
    """For the pairs of one tile. Link loads are theirs alone."""

    def __init__(
        self, tile: Tile, links: int, device: torch.device, dtype: torch.dtype = torch.float32
    ) -> None:
        trie, mask, worth, self.mlu = tile.model
        self.rows, self.device, self.dtype = tile.rows, device, dtype
        on_cpu = device.type == "cpu"
        self.paths = Suffixes(trie, links) if on_cpu else Incidence(trie, links, device)
        self.mask, self.worth, self.hops = (
            self.tensor(values)[..., None] for values in (mask, worth, tile.hops)
        )

    def tensor(self, values: np.ndarray) -> Tensor:
        return torch.tensor(values).to(self.dtype).to(self.device)  # MPS takes no float64

    def state(self, demands: np.ndarray, capacities: np.ndarray) -> State:
        """(B, D) demands and (B, E) capacities, as observed, moved to the device."""
        demand, capacity = (self.tensor(rows).T.contiguous() for rows in (demands, capacities))
        if capacities.all():
            return State(demand, capacity, self.mask.expand(-1, -1, len(demands)))
        down = self.paths.to_paths((capacity == 0).to(self.dtype))
        return State(demand, capacity, self.mask * (down == 0))

    def resolve(self, state: State, action: Tensor) -> Tensor:
        """(D, K, B) the splits that `action` stands for."""
        asked = action.clamp(min=0) * self.mask
        kept = asked * state.live
        shares = torch.where(
            kept.sum(1, keepdim=True) > torch.finfo(self.dtype).tiny, kept, state.live
        )
        splits = ratio(shares, shares.sum(1, keepdim=True))
        return splits if self.mlu else splits * asked.sum(1, keepdim=True).clamp(max=1)

    def load(self, state: State, splits: Tensor) -> Tensor:
        return self.paths.to_links(splits * state.demand[:, None])

    def value(self, state: State, splits: Tensor) -> Tensor:
        """(B,) the objective that resolved `splits` achieve."""
        utilisation = ratio(self.load(state, splits), state.capacity)
        if self.mlu:
            return utilisation.max(0).values
        passes = 1 / self.paths.highest(utilisation).clamp(min=1)
        return ((splits * passes * self.worth).sum(1) * state.demand).sum(0)

    def gradient(self, state: State, splits: Tensor) -> tuple[Tensor, Tensor]:
        """The objective, and its (D, K, B) derivative by the splits."""
        with torch.enable_grad():
            splits = splits.detach().requires_grad_()
            value = self.value(state, splits)
            (slope,) = torch.autograd.grad(value.sum(), splits)
        return value.detach(), slope

    def admm(self, state: State, action: Tensor, iterations: int, rho: float) -> Tensor:
        """The best of `action` and the iterates from it, as `te_gym.simulation.admm`."""
        best = splits = self.resolve(state, action)
        record = self.value(state, splits)
        reach, price = self.load(state, state.live), torch.zeros_like(state.capacity)
        pace = ratio(state.live, rho * self.hops)
        for _ in range(iterations):
            before = price
            price = (price + rho * ratio(self.load(state, splits) - state.capacity, reach)).relu()
            gain = self.worth - self.paths.to_paths(2 * price - before)
            splits = _project(splits + pace * gain, pace)
            value = self.value(state, splits)
            best, record = torch.where(value > record, splits, best), value.maximum(record)
        return best


class Part(NamedTuple):
    """Some pairs under some matrices. A model takes parts that together hold all of its pairs."""

    simulator: BatchedSimulator
    state: State


def simulator_of(
    scenario: Scenario,
    objective: str,
    penalty: float,
    device: torch.device,
    dtype: torch.dtype = torch.float32,
) -> BatchedSimulator:
    """For all pairs."""
    links = scenario.network.num_links
    tile = tile_of(build_model(scenario, objective, penalty), links)
    return BatchedSimulator(tile, links, device, dtype)


def summed(tensors: Iterable[Tensor]) -> Tensor:
    return reduce(torch.add, tensors)


def ratio(top: Tensor, bottom: Tensor) -> Tensor:
    """`top / bottom`, and 0 where `bottom` is 0, or too small to have an inverse."""
    present = bottom > torch.finfo(bottom.dtype).tiny
    return top * (present / torch.where(present, bottom, 1))


def _project(splits: Tensor, pace: Tensor) -> Tensor:
    level = torch.zeros_like(splits[:, :1])
    for _ in range(splits.shape[1]):
        left = (splits - level * pace).relu()
        excess = (left.sum(1, keepdim=True) - 1).relu()
        level = level + ratio(excess, (pace * (left > 0)).sum(1, keepdim=True))
    return (splits - level * pace).relu()
