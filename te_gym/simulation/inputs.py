"""Checks on what callers hand to the kernels, which trust their arguments."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from te_gym._arrays import Floats, Ints, amounts, floats
from te_gym.errors import InputError
from te_gym.scenarios import Scenario

_KERNEL_TYPES = (np.dtype(np.float32), np.dtype(np.float64))


def checked_state(
    scenario: Scenario, demand: ArrayLike, capacity: ArrayLike | None
) -> tuple[Floats, Floats]:
    """The (D,) demand and the (E,) capacity, which is the network's own by default."""
    return amounts(demand, "demand", (len(scenario.pairs),)), checked_capacity(scenario, capacity)


def checked_capacity(scenario: Scenario, capacity: ArrayLike | None) -> Floats:
    full = scenario.network.capacity
    return full.copy() if capacity is None else amounts(capacity, "capacity", full.shape)


def checked_rows(scenario: Scenario, pairs: ArrayLike) -> Ints:
    rows, count = amounts(pairs, "pairs"), len(scenario.pairs)
    if rows.ndim != 1 or (rows >= count).any() or (rows % 1).any():
        raise InputError(f"pairs must be a list of rows from 0 to {count - 1}")
    return rows.astype(np.int64)


def checked_shape(action: ArrayLike, shape: tuple[int, ...], name: str) -> NDArray[Any]:
    """`action` as a float array of `shape`, not copied if it is one already."""
    if (
        type(action) is np.ndarray
        and action.shape == shape
        and action.dtype in _KERNEL_TYPES
        and action.flags.c_contiguous
    ):
        return action
    return floats(action, name, shape)
