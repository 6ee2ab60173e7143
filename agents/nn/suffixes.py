"""`Incidence` for a CPU: the same sums, as passes over the paths' shared suffixes.

Nothing here has an entry for each hop, of which Kdl has 24 for each path.

A result is laid out in memory as its argument is. If that has the pairs or the links innermost,
which is fastest for a small batch, so has the result, and neither is copied.
"""

from typing import Any, cast

import numpy as np
import torch
from torch import Tensor

from te_gym import PathSet
from te_gym._compile import kernel

from .rows import Array, Count, accumulate, sum_along

_LANES = 8  # the columns that one pass takes


class Suffixes:
    def __init__(self, paths: PathSet) -> None:
        trie, links = paths._trie, paths._network.num_links
        self.shape: tuple[int, ...] = trie.head.shape
        self.num_paths, self.num_links = trie.head.size, links
        self._trie = trie.link, trie.rest, trie.head

    def to_links(self, per_path: Tensor) -> Tensor:
        return _summed(per_path, self, True)

    def to_paths(self, per_link: Tensor) -> Tensor:
        return _summed(per_link, self, False)

    def highest(self, per_link: Tensor) -> Tensor:
        rows = per_link.reshape(self.num_links, -1)
        where = torch.from_numpy(_highest(*self._trie, rows.detach().contiguous().numpy()))
        found = torch.cat([rows, torch.zeros_like(rows[:1])]).T.gather(1, where.flatten(1))
        found = found.view(where.shape).permute(2, 1, 0)
        return (found if _innermost(per_link) else found.contiguous()).view(
            *self.shape, *per_link.shape[1:]
        )

    def _flow_gradient(self, *given: Tensor) -> tuple[Tensor, Tensor]:
        """`BatchedSimulator.gradient` for flow, from the splits, worth, demand and capacity."""
        splits, worth, demand, capacity = (one.detach().numpy() for one in given)
        by_column = (np.ascontiguousarray(one.T) for one in (splits, demand, capacity))
        value, slope = _flow_gradient(*self._trie, worth[..., 0], *by_column)
        return torch.from_numpy(value), torch.from_numpy(slope.T)

    def _sum(self, given: Tensor, to_links: bool, innermost: bool) -> Tensor:
        values, (pairs, slots), links = given.detach().numpy(), self.shape, self.num_links
        rest = values.shape[1 + to_links :]
        values = values.reshape(*values.shape[: 1 + to_links], -1)
        width = values.shape[-1]
        shape = (links, width) if to_links else (pairs, slots, width)
        sums = np.empty(shape, values.dtype, order="F" if innermost else "C")
        taken = (0,) * min(width, _LANES)
        lanes = (0,) * (1 << (len(taken) - 1).bit_length())
        if to_links:
            _to_links(*self._trie, values, sums, taken, lanes)
        else:
            _to_paths(*self._trie, values, sums, taken, lanes)
        return torch.from_numpy(sums.reshape(*shape[:-1], *rest))


class _Sum(torch.autograd.Function):
    """Each of the two sums is the other's gradient."""

    @staticmethod
    def forward(ctx: Any, given: Tensor, paths: Suffixes, to_links: bool) -> Tensor:
        ctx.paths, ctx.transposed = paths, (not to_links, _innermost(given))
        return paths._sum(given, to_links, _innermost(given))

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, None, None]:
        return ctx.paths._sum(gradients[0], *ctx.transposed), None, None


def _summed(given: Tensor, paths: Suffixes, to_links: bool) -> Tensor:
    return cast(Tensor, _Sum.apply(given, paths, to_links))  # type: ignore[no-untyped-call]


def _innermost(given: Tensor) -> bool:
    return given.stride(0) == 1


@kernel
def _to_paths(
    link: Array, rest: Array, head: Array, per_link: Array, sums: Array, taken: Count, lanes: Count
) -> None:
    links, width = per_link.shape
    own = np.zeros((links, len(lanes)), sums.dtype)
    values = np.empty((len(link), len(lanes)), sums.dtype)
    values[0] = 0.0
    for start in range(0, width, len(taken)):
        first = np.uint32(min(start, width - len(taken)))  # the last pass may overlap another
        for here in range(links):
            for i in range(len(taken)):
                own[here, i] = per_link[here, first + i]
        sum_along(link, rest, own, values, lanes)
        for slot in range(head.shape[1]):
            for pair in range(len(head)):
                entry = head[pair, slot]
                for i in range(len(taken)):
                    sums[pair, slot, first + i] = values[entry, i]


@kernel
def _to_links(
    link: Array, rest: Array, head: Array, per_path: Array, sums: Array, taken: Count, lanes: Count
) -> None:
    links, width = sums.shape
    for start in range(0, width, len(taken)):
        first = np.uint32(min(start, width - len(taken)))
        own = np.zeros((links, len(lanes)), sums.dtype)
        values = np.zeros((len(link), len(lanes)), sums.dtype)
        for slot in range(head.shape[1]):
            for pair in range(len(head)):
                entry = head[pair, slot]
                for i in range(len(taken)):
                    values[entry, i] += per_path[pair, slot, first + i]
        accumulate(link, rest, values, own, lanes)
        for here in range(links):
            for i in range(len(taken)):
                sums[here, first + i] = own[here, i]


@kernel
def _highest(link: Array, rest: Array, head: Array, per_link: Array) -> Array:
    """(B, K, D) the link with each path's highest value; one past the last for a missing path."""
    links, width = per_link.shape
    found = np.empty((width, head.shape[1], len(head)), np.int64)
    # A link's rank among the values stands for it, so a pass needs only a maximum.
    top, rank = np.zeros(len(link), np.uint32), np.empty(links, np.uint32)
    ranked = np.full(links + 1, links)
    for i in range(width):
        ranked[1:] = np.argsort(per_link[:, i])
        for place in range(links):
            rank[ranked[place + 1]] = place + 1
        for n in range(1, len(link)):
            top[np.uint32(n)] = max(rank[link[np.uint32(n)]], top[rest[np.uint32(n)]])
        for slot in range(head.shape[1]):
            for pair in range(len(head)):
                found[i, slot, pair] = ranked[top[head[pair, slot]]]
    return found


@kernel
def _flow_gradient(
    link: Array, rest: Array, head: Array, worth: Array, splits: Array, demand: Array, room: Array
) -> tuple[Array, Array]:
    """A path gains what gets through, and pays at each overloaded link for what it takes from the
    paths whose bottleneck that link is. The last three and the slope have reversed axes."""
    (count, slots, pairs), links, one = splits.shape, room.shape[1], (0,)
    value, slope = np.empty(count, splits.dtype), np.empty_like(splits)
    for i in range(count):
        values, load = np.zeros(len(link), splits.dtype), np.zeros(links, splits.dtype)
        for slot in range(slots):
            for pair in range(pairs):
                values[head[pair, slot]] += splits[i, slot, pair] * demand[i, pair]
        accumulate(link, rest, values, load, one)
        passes, earned = np.zeros(links + 1, splits.dtype), np.zeros(links + 1)
        for here in range(links):
            passes[here] = room[i, here] / load[here] if 0 < room[i, here] < load[here] else 1.0
        narrowest = _highest(link, rest, head, -passes[:links].reshape(links, 1))[0]
        for slot in range(slots):
            for pair in range(pairs):
                worst = np.uint32(narrowest[slot, pair])
                slope[i, slot, pair] = gain = worth[pair, slot] * passes[worst]
                earned[worst] += gain * splits[i, slot, pair] * demand[i, pair]
        value[i], values[0], price = earned.sum(), 0.0, np.zeros_like(load)
        for here in range(links):
            price[here] = earned[here] / load[here] if passes[here] < 1 else 0.0
        sum_along(link, rest, price, values, one)
        for slot in range(slots):
            for pair in range(pairs):
                gain = slope[i, slot, pair] - values[head[pair, slot]]
                slope[i, slot, pair] = gain * demand[i, pair]
    return value, slope
