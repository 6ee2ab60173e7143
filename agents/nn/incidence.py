"""Which links each path uses, as sparse torch operations for any device."""

from typing import Any, cast

import torch
from scipy.sparse import csr_array
from torch import Tensor
from torch.nn.functional import embedding_bag

from te_gym import PathSet

Bags = tuple[Tensor, Tensor]  # the members of every bag, end to end, and where each bag starts


class Incidence:
    """Messages between (D, K, B, ...) paths and (E, B, ...) links, with gradients."""

    def __init__(
        self, paths: "PathSet | csr_array[Any]", device: torch.device | str = "cpu"
    ) -> None:
        """`paths` may be a sparse matrix of paths by links, in which each path is a pair."""
        by_path = paths.incidence() if isinstance(paths, PathSet) else paths
        by_link = by_path.tocsc()
        self.shape: tuple[int, ...] = (
            paths.mask.shape if isinstance(paths, PathSet) else (paths.shape[0], 1)
        )
        self.num_paths, self.num_links = by_path.shape

        def on_device(values: object) -> Tensor:
            return torch.tensor(values, dtype=torch.int64, device=device)

        self._links = on_device(by_path.indices), on_device(by_path.indptr[:-1])
        self._paths = on_device(by_link.indices), on_device(by_link.indptr[:-1])

    def to_links(self, per_path: Tensor) -> Tensor:
        """Each link's sum over the paths that use it."""
        rows = _bag_sum(per_path.reshape(self.num_paths, -1), self._paths, self._links)
        return rows.view(self.num_links, *per_path.shape[2:])

    def to_paths(self, per_link: Tensor) -> Tensor:
        """Each path's sum over its links."""
        rows = _bag_sum(per_link.reshape(self.num_links, -1), self._links, self._paths)
        return rows.view(*self.shape, *per_link.shape[1:])

    def highest(self, per_link: Tensor) -> Tensor:
        """Each path's maximum over its links; 0 for a missing path."""
        members, starts = self._links
        rows = embedding_bag(members, per_link.reshape(self.num_links, -1), starts, mode="max")
        return rows.view(*self.shape, *per_link.shape[1:])


class _BagSum(torch.autograd.Function):
    """A sparse product whose gradient is the transposed one, which is far faster than torch's."""

    @staticmethod
    def forward(ctx: Any, rows: Tensor, bags: Bags, transposed: Bags) -> Tensor:
        ctx.transposed = transposed
        return embedding_bag(bags[0], rows.detach().contiguous(), bags[1], mode="sum")

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, None, None]:
        members, starts = ctx.transposed
        return embedding_bag(members, gradients[0].contiguous(), starts, mode="sum"), None, None


def _bag_sum(rows: Tensor, bags: Bags, transposed: Bags) -> Tensor:
    return cast(Tensor, _BagSum.apply(rows, bags, transposed))  # type: ignore[no-untyped-call]
