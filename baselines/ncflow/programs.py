"""The one kind of linear program that every step of NCFlow solves."""

from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from te_gym import oracles

Sparse: TypeAlias = "csr_array[np.float64]"


def most(
    rows: Any, limits: np.ndarray, upper: np.ndarray, worth: np.ndarray | None = None
) -> np.ndarray:
    """The `x` from 0 to `upper` with `rows @ x <= limits` and the highest sum, or `worth @ x`."""
    used = np.flatnonzero(np.diff(csr_array(rows).indptr))
    cost = -np.ones(len(upper)) if worth is None else -worth
    return oracles.linear_program(cost, csr_array(rows)[used], limits[used], upper).clip(0.0, upper)


def totals(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(groups, values, count).astype(np.float64)


def members(groups: np.ndarray, count: int) -> Sparse:
    """(count, n) a 1 in each of the rows that column i of `groups` names."""
    columns = np.tile(np.arange(groups.shape[1]), len(groups))
    return csr_array((np.ones(groups.size), (groups.ravel(), columns)), (count, groups.shape[1]))


def grouped(numbers: np.ndarray) -> list[np.ndarray]:
    return [np.flatnonzero(numbers == number) for number in np.unique(numbers)]
