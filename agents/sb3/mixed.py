"""Messages between paths and links, in a padded batch whose samples are on different networks."""

import numpy as np
from scipy.sparse import csr_array
from torch import Tensor

from te_gym.agents.nn import Incidence


class Mixed:
    """What the graph policy uses of a `BatchedSimulator`, from a batch's own `path_links`."""

    def __init__(self, path_links: Tensor, links: int) -> None:
        hops = path_links.cpu().numpy()
        batch, pairs, slots, _ = hops.shape
        sample, path = np.nonzero(hops[..., 0].reshape(batch, -1) >= 0)
        used = hops.reshape(batch, pairs * slots, -1)[sample, path].astype(np.int64)
        row, hop = np.nonzero(used >= 0)
        where = path[row] * batch + sample[row], used[row, hop] * batch + sample[row]
        matrix = csr_array((np.ones(len(row), bool), where), (pairs * slots * batch, links * batch))
        self._flat, self._links = Incidence(matrix, path_links.device), (links, batch)
        self._paths = pairs, slots, batch
        self.hops = path_links.new_tensor(np.diff(matrix.indptr)).float().view(self._paths)
        self.mask, self.paths = (self.hops > 0).float(), self

    def to_links(self, values: Tensor) -> Tensor:
        return self._flat.to_links(values.flatten(0, 2)[:, None]).view(
            *self._links, *values.shape[3:]
        )

    def to_paths(self, values: Tensor) -> Tensor:
        return self._flat.to_paths(values.flatten(0, 1)).view(*self._paths, *values.shape[2:])

    def highest(self, values: Tensor) -> Tensor:
        return self._flat.highest(values.flatten(0, 1)).view(*self._paths, *values.shape[2:])
