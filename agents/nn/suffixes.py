"""`Incidence` for a CPU: the same sums, as passes over the paths' shared suffixes.

Nothing here has an entry for each hop, of which Kdl has 24 for each path.
"""

from typing import Any, cast

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from te_gym import PathSet
from te_gym._compile import kernel

Rows = NDArray[Any]  # (count, width)
_UNROLLED = 6  # the widest rows that get a kernel of their own


class Suffixes:
    def __init__(self, paths: PathSet) -> None:
        trie, links = paths._trie, paths._network.num_links
        self.shape: tuple[int, ...] = trie.head.shape
        self.num_paths, self.num_links = trie.head.size, links
        self._trie = trie.link, trie.rest, trie.head.ravel()

    def to_links(self, per_path: Tensor) -> Tensor:
        rows = _summed(per_path.reshape(self.num_paths, -1), self, True)
        return rows.view(self.num_links, *per_path.shape[2:])

    def to_paths(self, per_link: Tensor) -> Tensor:
        rows = _summed(per_link.reshape(self.num_links, -1), self, False)
        return rows.view(*self.shape, *per_link.shape[1:])

    def highest(self, per_link: Tensor) -> Tensor:
        rows = per_link.reshape(self.num_links, -1)
        where = torch.from_numpy(_highest(*self._trie, rows.detach().contiguous().numpy()))
        found = torch.cat([rows, torch.zeros_like(rows[:1])]).gather(0, where)
        return found.view(*self.shape, *per_link.shape[1:])

    def _sum(self, rows: Tensor, to_links: bool) -> Tensor:
        sums = rows.new_empty(self.num_links if to_links else self.num_paths, rows.shape[1])
        # A tuple's length is part of its type, so the kernel is compiled for this width.
        width = (0,) * rows.shape[1] if rows.shape[1] <= _UNROLLED else ()
        job = _to_links if to_links else _to_paths
        job(*self._trie, rows.detach().contiguous().numpy(), sums.numpy(), width)
        return sums


class _Sum(torch.autograd.Function):
    """Each of the two sums is the other's gradient."""

    @staticmethod
    def forward(ctx: Any, rows: Tensor, paths: Suffixes, to_links: bool) -> Tensor:
        ctx.transposed = paths, not to_links
        return paths._sum(rows, to_links)

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, None, None]:
        paths, to_links = ctx.transposed
        return paths._sum(gradients[0], to_links), None, None


def _summed(rows: Tensor, paths: Suffixes, to_links: bool) -> Tensor:
    return cast(Tensor, _Sum.apply(rows, paths, to_links))  # type: ignore[no-untyped-call]


@kernel
def _to_paths(
    link: Rows, rest: Rows, head: Rows, per_link: Rows, sums: Rows, known: tuple[int, ...]
) -> None:
    width = len(known) or per_link.shape[1]
    values = np.empty((len(link), width), per_link.dtype)
    values[0] = 0.0
    for n in range(1, len(link)):
        here, beyond = link[n], rest[n]
        for i in range(width):
            values[n, i] = per_link[here, i] + values[beyond, i]
    for path, entry in enumerate(head):
        for i in range(width):
            sums[path, i] = values[entry, i]


@kernel
def _to_links(
    link: Rows, rest: Rows, head: Rows, per_path: Rows, sums: Rows, known: tuple[int, ...]
) -> None:
    width = len(known) or per_path.shape[1]
    values = np.zeros((len(link), width), per_path.dtype)
    for path, entry in enumerate(head):
        for i in range(width):
            values[entry, i] += per_path[path, i]
    sums[:] = 0.0
    for n in range(len(link) - 1, 0, -1):
        here, beyond = link[n], rest[n]
        for i in range(width):
            value = values[n, i]
            sums[here, i] += value
            values[beyond, i] += value


@kernel
def _highest(link: Rows, rest: Rows, head: Rows, per_link: Rows) -> Rows:
    """The link with each path's highest value; one past the last link for a missing path."""
    links, width = per_link.shape
    where, top = np.empty((len(link), width), np.int64), np.empty((len(link), width))
    where[0], top[0] = links, -np.inf
    for n in range(1, len(link)):
        here, beyond = link[n], rest[n]
        for i in range(width):
            higher = per_link[here, i] > top[beyond, i]
            where[n, i] = here if higher else where[beyond, i]
            top[n, i] = per_link[here, i] if higher else top[beyond, i]
    return where[head]
