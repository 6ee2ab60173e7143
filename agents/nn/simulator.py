"""The simulator and ADMM again, batched in torch, so that training never leaves its device.

Tests hold this equal to `te_gym.simulation`, which documents the rules and alone gives scores.
"""

from typing import NamedTuple, Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from te_gym import PathSet, Scenario
from te_gym.simulation.inputs import checked_rows
from te_gym.simulation.objective import DEFAULT_PENALTY, build_model
from te_gym.simulation.tiles import Tile, build_tiles, tile_of

from .incidence import Incidence
from .suffixes import Suffixes


class State(NamedTuple):
    """B matrices and their capacities, from `BatchedSimulator.state`."""

    demand: Tensor  # (D, B)
    capacity: Tensor  # (E, B)
    live: Tensor  # (D, K, B) 1 where a path exists and is up, else 0

    def repeated(self, times: int) -> "State":
        """Each state `times` over, side by side."""
        return State(*(part.repeat_interleave(times, dim=-1) for part in self))


class BatchedSimulator:
    """The rules of `simulation.simulate`, for B matrices at once, with gradients.

    Args:
        pairs: the rows of the scenario's pairs to route; all by default. Loads are theirs alone.

    Attributes:
        paths: an `Incidence` of those pairs. On a CPU it is a faster one, with the same methods.
        rows: (D,) their rows among the scenario's pairs.
        mask, worth, hops: (D, K, 1) whether a path exists, what its flow is worth, and its size.
        mlu: whether the objective is "mlu", which is minimised.
    """

    paths: Incidence | Suffixes
    rows: np.ndarray
    mask: Tensor
    worth: Tensor
    hops: Tensor
    mlu: bool
    device: torch.device

    def __init__(
        self,
        scenario: Scenario,
        objective: str = "flow",
        penalty: float = DEFAULT_PENALTY,
        device: torch.device | str = "cpu",
        *,
        pairs: ArrayLike | None = None,
        dtype: torch.dtype = torch.float32,
    ) -> None:
        model = build_model(scenario, objective, penalty)
        rows = None if pairs is None else checked_rows(scenario, pairs)
        self._take(scenario, tile_of(model, scenario.network.num_links, rows), device, dtype)

    @classmethod
    def in_parts(
        cls, scenario: Scenario, objective: str, penalty: float, device: torch.device | str
    ) -> list[Self]:
        """Simulators that together hold all pairs. On a CPU each fits the processor's cache."""
        if torch.device(device).type != "cpu":
            return [cls(scenario, objective, penalty, device)]
        tiles = build_tiles(scenario, objective, penalty)
        return [cls.__new__(cls)._take(scenario, tile, device, torch.float32) for tile in tiles]

    def _take(
        self, scenario: Scenario, tile: Tile, device: torch.device | str, dtype: torch.dtype
    ) -> Self:
        trie, mask, worth, self.mlu = tile.model
        self.rows, self.device, self.dtype = tile.rows, torch.device(device), dtype
        own = PathSet(scenario.network, scenario.pairs[tile.rows], trie, None)
        self.paths = Suffixes(own) if self.device.type == "cpu" else Incidence(own, device)
        self.mask, self.worth, self.hops = (
            self.tensor(values)[..., None] for values in (mask, worth, tile.hops)
        )
        return self

    def tensor(self, values: np.ndarray) -> Tensor:
        """A copy of `values` on the device."""
        return torch.tensor(values).to(self.dtype).to(self.device)  # MPS takes no float64

    def state(self, demands: np.ndarray, capacities: np.ndarray) -> State:
        """(B, D) demands and (B, E) capacities, as observed, moved to the device."""
        return self._state(self.tensor(demands), self.tensor(capacities), not capacities.all())

    def _state(self, demands: Tensor, capacities: Tensor, failures: bool) -> State:
        demand, capacity = demands.T.contiguous(), capacities.T.contiguous()
        if not failures:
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
        """(E, B) what the splits offer to each link."""
        return self.paths.to_links(splits * state.demand[:, None])

    def value(self, state: State, splits: Tensor) -> Tensor:
        """(B,) the objective that resolved `splits` achieve."""
        offered = splits * state.demand[:, None]
        utilisation = ratio(self.paths.to_links(offered), state.capacity)
        if self.mlu:
            return utilisation.max(0).values
        return (self._delivered(offered, utilisation) * self.worth).sum((0, 1))

    def _delivered(self, offered: Tensor, utilisation: Tensor) -> Tensor:
        return offered * -self.paths.highest(-1 / utilisation.clamp(min=1))

    def gradient(self, state: State, splits: Tensor) -> tuple[Tensor, Tensor]:
        """The objective, and its (D, K, B) derivative by the splits."""
        if isinstance(self.paths, Suffixes) and not self.mlu:
            return self.paths._flow_gradient(splits, self.worth, state.demand, state.capacity)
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
