"""A few pairs that load the links as all of them would."""

import numpy as np

from te_gym._arrays import Floats, Ints


def sample_pairs(demand: Floats, size: int, offset: float = 0.5) -> tuple[Ints, Floats]:
    """Every large pair and evenly spaced small ones, about `size` in all, and each one's chance.

    A demand over its chance stands for its neighbours too. With a uniform `offset` from 0 to 1,
    any sum of those is unbiased.
    """
    rows = np.flatnonzero(demand)
    if len(rows) <= size:
        return rows, np.ones(len(rows))
    least = demand.sum() / size
    for _ in range(8):
        least = np.minimum(demand, least).sum() / size
    chance = np.minimum(demand / least, 1.0)
    rows = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + offset), prepend=0.0))
    return rows, chance[rows]
