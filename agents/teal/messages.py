"""What FlowGNN's links and paths start as, and what they send each other. The paper leaves it open.

Links are (E, B, width), and each part's paths (D, K, B, width).
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

import torch
from torch import Tensor

from te_gym.agents.nn import BatchedSimulator, State, ratio


class Part(NamedTuple):
    """Some pairs under some matrices. A model takes parts that together hold all of its pairs."""

    simulator: BatchedSimulator
    state: State


def summed(tensors: Iterable[Tensor]) -> Tensor:
    return reduce(torch.add, tensors)


class GcnMessages:
    """A hop weighs 1 over the root of its path's and its link's degrees, as in a GCN.

    A link starts as its capacity, and a path as its demand.
    """

    links_first = False

    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts = parts
        crossing = summed(one.paths.to_links(one.mask) for one, _ in parts)
        self._link = crossing.clamp(min=1).rsqrt()[..., None]
        self._path = [one.hops.clamp(min=1).rsqrt()[..., None] for one, _ in parts]
        self.link_input = parts[0].state.capacity[..., None]
        self.path_start = self.path_input = [
            (demand[:, None] * state.live)[..., None]
            for demand, (_, state) in zip(scale_free(parts), parts, strict=True)
        ]

    def to_links(self, paths: Sequence[Tensor]) -> Tensor:
        return self._link * _on_links(self._parts, paths, self._path)

    def to_paths(self, links: Tensor, part: int) -> Tensor:
        return self._parts[part].simulator.paths.to_paths(links * self._link) * self._path[part]


class FlowMessages:
    """A hop weighs its pair's demand over its link's capacity, so links receive utilisations.

    With thousands of paths to a link, GCN weights drown the demands in the biases. These sums keep
    their meaning at any size, and on a sample of the pairs. A path starts as 1, for an even split,
    and a link as the utilisation of that. Paths read the links of the same layer.
    """

    links_first = True

    def __init__(self, parts: Sequence[Part]) -> None:
        (simulator, state), self._parts = parts[0], parts
        self._path = [(own.demand[:, None] * own.live)[..., None] for _, own in parts]
        slots, capacity = simulator.mask.shape[1], state.capacity[..., None]
        self.path_start = [state.live[..., None] for _, state in parts]
        even = ratio(_on_links(parts, self.path_start, self._path), slots * capacity)
        # For MLU, a link counts as full at half of the highest utilisation under an even split.
        scale = ratio(torch.full_like(even[0], 2), even.amax(0)) if simulator.mlu else 1.0
        self._link = ratio(scale * torch.ones_like(capacity), slots * capacity)
        self.link_input = _around_full(even * scale)
        self.path_input = [(own * (4 * scale)).log1p() for own in self._path]

    def to_links(self, paths: Sequence[Tensor]) -> Tensor:
        return _around_full(self._link * _on_links(self._parts, paths, self._path))

    def to_paths(self, links: Tensor, part: int) -> Tensor:
        return self._parts[part].simulator.paths.to_paths(links / 4)

    def constants(self) -> tuple[Sequence[Tensor], Sequence[Sequence[Tensor]]]:
        """The `links` and the `paths` that `fused_flow_gnn` takes."""
        paths = zip(self.path_start, self.path_input, self._path, strict=True)
        return (self.link_input, self._link), list(paths)


Messages = GcnMessages | FlowMessages


def scale_free(parts: Sequence[Part]) -> list[Tensor]:
    """Each part's demands. For MLU, whose best splits ignore scale, the largest is 1."""
    demands = [state.demand for _, state in parts]
    if not parts[0].simulator.mlu:
        return demands
    largest = torch.stack([demand.amax(0) for demand in demands]).amax(0)
    return [ratio(demand, largest) for demand in demands]


def _on_links(parts: Sequence[Part], paths: Sequence[Tensor], weights: Sequence[Tensor]) -> Tensor:
    each = zip(parts, paths, weights, strict=True)
    return summed(part.simulator.paths.to_links(own * weight) for part, own, weight in each)


def _around_full(utilisation: Tensor) -> Tensor:
    """0 for a link that is just full. Without this shift, training stalls near shortest path."""
    return (2 * (utilisation - 1)).asinh()
