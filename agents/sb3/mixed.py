"""Messages between paths and links, in a padded batch whose samples are on different networks."""

from functools import lru_cache

import numpy as np
import torch
from scipy.sparse import csr_array
from torch import Tensor

from te_gym.agents.nn import Incidence


@lru_cache(1)  # the actor and the critic read the same tensor
def mixed(path_links: Tensor, links: int) -> "Mixed":
    return Mixed(path_links, links)


class Mixed:
    """What the graph policy uses of a `BatchedSimulator`, from a batch's own `path_links`.

    Most rows are padding, so the others are packed end to end, as if they were of one sample.
    """

    def __init__(self, path_links: Tensor, links: int) -> None:
        batch, pairs, slots, _ = path_links.shape
        self._sample, self._pair = torch.nonzero(path_links[:, :, 0, 0] >= 0, as_tuple=True)
        hops, sample = (
            path_links[self._sample, self._pair].cpu().numpy(),
            self._sample.cpu().numpy(),
        )
        lengths = (used := hops >= 0).sum(axis=2)
        columns = hops[used].astype(np.int64) * batch + sample.repeat(lengths.sum(axis=1))
        rows = np.ones(len(columns), bool), columns, np.r_[0, lengths.cumsum()]
        self._flat = Incidence(csr_array(rows, (lengths.size, links * batch)), path_links.device)
        self._links, self._paths, self._padded = (links, batch), (-1, slots, 1), (pairs, batch)
        self.hops = path_links.new_tensor(lengths).float()[..., None]
        self.mask, self.paths = (self.hops > 0).float(), self

    def packed(self, values: Tensor) -> Tensor:
        """From (D, B, ...) to (P, 1, ...)."""
        return values[self._pair, self._sample, None]

    def padded(self, values: Tensor) -> Tensor:
        """From (P, K, 1, ...) to (D, K, B, ...)."""
        every = values.new_zeros(*self._padded, *values[0, :, 0].shape)
        return every.index_put((self._pair, self._sample), values[:, :, 0]).transpose(1, 2)

    def to_links(self, values: Tensor) -> Tensor:
        return self._flat.to_links(values.flatten(0, 1)[:, None]).view(
            *self._links, *values.shape[3:]
        )

    def to_paths(self, values: Tensor) -> Tensor:
        return self._flat.to_paths(values.flatten(0, 1)).view(*self._paths, *values.shape[2:])

    def highest(self, values: Tensor) -> Tensor:
        return self._flat.highest(values.flatten(0, 1)).view(*self._paths, *values.shape[2:])
