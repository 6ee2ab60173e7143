"""A network's paths as the model sums over them, and what the problems under MLU share."""

from functools import cached_property
from typing import Any

import numpy as np
import torch
from scipy.sparse import csr_array
from torch import Tensor

from te_gym import Scenario
from te_gym.agents.nn import BatchedSimulator, Incidence, ratio

from .gains import MLU
from .model import BARRED, Pairs, Problem

_STEEP = 8.0  # a link's log-price, over its level
_CHEAPEST = -25.0  # log-price, below the dearest


class Paths:
    """A simulator's sums, with the pairs or the links as the last axis."""

    def __init__(self, simulator: BatchedSimulator) -> None:
        self.simulator, self._sums = simulator, simulator.paths
        self.mask, self.worth, self.hops = (
            part.permute(2, 1, 0).contiguous()
            for part in (simulator.mask, simulator.worth, simulator.hops)
        )

    def to_links(self, flow: Tensor) -> Tensor:
        return self._sums.to_links(flow.flatten(0, -3).permute(2, 1, 0)).T.view(
            *flow.shape[:-2], -1
        )

    def to_paths(self, price: Tensor) -> Tensor:
        return self._sums.to_paths(price.T).permute(2, 1, 0)

    def pairs(self, demand: Tensor, per_capacity: Tensor) -> Pairs:
        """Under (B, D) demand and (1, E) inverse capacities, from an even split."""
        down, narrow = self.to_paths(torch.cat([(per_capacity == 0).float(), per_capacity]))
        live = self.mask * (down == 0)
        usual = ratio((narrow * live).sum(1), (self.hops * live).sum(1))
        start = demand.new_zeros(len(demand), *live.shape[1:])
        return Pairs(self, demand * live.amax(1), (1 - live) * BARRED, demand * usual, start)


class Cells:
    """Sums between paths and cells. A cell is one owner's use of one link."""

    def __init__(self, scenario: Scenario, owners: np.ndarray, device: torch.device) -> None:
        uses, (pairs, slots) = scenario.paths.incidence(), scenario.paths.mask.shape
        (path, link), links = uses.nonzero(), scenario.network.num_links
        cells, cell = np.unique(owners[path // slots] * links + link, return_inverse=True)
        where = path % slots * pairs + path // slots, cell
        self._sums = Incidence(
            csr_array((np.ones(len(cell)), where), (uses.shape[0], len(cells))), device
        )
        self._shape = slots, pairs
        self.place = torch.tensor(cells, dtype=torch.long, device=device)  # among owners by links
        self.owner, self.link = self.place // links, self.place % links

    def to_cells(self, flow: Tensor) -> Tensor:
        return self._sums.to_links(flow.flatten(1).T[:, None]).T

    def to_paths(self, price: Tensor) -> Tensor:
        return self._sums.to_paths(price.T)[:, 0].T.reshape(-1, *self._shape)


class Ground:
    """One scenario, under an environment's options, on a device."""

    def __init__(self, scenario: Scenario, options: dict[str, Any], device: torch.device) -> None:
        self.scenario, self.options, self.device = scenario, options, device
        flow = options.get("objective") in ("flow", "latency")
        self.rules: tuple[str, float] = (
            (options["objective"], options["penalty"]) if flow else ("mlu", 0.0)
        )

    @cached_property
    def paths(self) -> Paths:
        return Paths(BatchedSimulator(self.scenario, *self.rules, self.device))

    def tensor(self, values: np.ndarray) -> Tensor:
        return torch.tensor(values).float().to(self.device)


class UnderMLU(Problem):
    """Links are too full by their distance from the fullest, and their prices sum to 1."""

    gains = MLU
    per_capacity: Tensor  # (1, E) 0 for a link that is down

    def price(self, level: Tensor, spare: Tensor) -> Tensor:
        below = _STEEP * (level - level.detach().amax(-1, keepdim=True))
        return below.clamp(min=_CHEAPEST).softmax(-1) * self.per_capacity

    def cost(self, price: Tensor, splits: Tensor) -> Tensor:
        return log(self.pairs.paths.to_paths(price))


def inverse(values: Tensor) -> Tensor:
    """0 for 0."""
    return ratio(torch.ones_like(values), values)


def log(cost: Tensor) -> Tensor:
    return (cost + 1e-16).log()


def fullness(used: Tensor) -> tuple[Tensor, list[Tensor], Tensor]:
    """As `Problem.read`, with three features: utilisation beside the highest, ever more sharply."""
    scale = inverse(used.amax(-1, keepdim=True))
    excess = used * scale - 1
    return excess, [2 * excess + 1, (8 * excess).exp(), (40 * excess).exp()], scale


def soft_mlu(used: Tensor, sharpness: float) -> Tensor:
    """Nearly the log of the MLU, for each row, with a gradient at every busy link."""
    top = used.detach().amax(-1, keepdim=True)
    top = torch.where(top > 0, top, 1)
    return (sharpness * (used / top - 1)).logsumexp(-1) / sharpness + top[..., 0].log()
