"""The one kind of linear program that every step of NCFlow solves."""

from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csc_array, csr_array

from te_gym._arrays import Floats, Ints
from te_gym.oracles import highs

Sparse: TypeAlias = "csr_array[np.float64]"


def most(rows: Any, limits: Floats, upper: Floats, worth: Floats | None = None) -> Floats:
    """The `x` from 0 to `upper` with `rows @ x <= limits` and the highest sum, or `worth @ x`."""
    used = np.flatnonzero(np.diff(csr_array(rows).indptr))
    cost = -np.ones(len(upper)) if worth is None else -worth
    matrix, free = csc_array(csr_array(rows)[used]), np.full(len(used), -np.inf)
    program = highs.Program(matrix, cost, upper, free, limits[used])
    return highs.solve(program)[0].clip(0.0, upper)


def members(groups: Ints, count: int) -> Sparse:
    """(count, n) a 1 in each of the rows that column i of `groups` names."""
    columns = np.tile(np.arange(groups.shape[1]), len(groups))
    return csr_array((np.ones(groups.size), (groups.ravel(), columns)), (count, groups.shape[1]))


def grouped(numbers: Ints) -> list[Ints]:
    return [np.flatnonzero(numbers == number) for number in np.unique(numbers)]
