"""Checks on what callers hand to the kernels, which trust their arguments."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from te_gym._arrays import Floats, amounts, floats
from te_gym.errors import InputError
from te_gym.scenarios import Scenario

_KERNEL_TYPES = (np.dtype(np.float32), np.dtype(np.float64))


def checked_state(
    scenario: Scenario, demand: ArrayLike, capacity: ArrayLike | None
) -> tuple[Floats, Floats]:
    """The (D,) demand and the (E,) capacity, which is the network's own by default."""
    full = scenario.network.capacity
    return (
        amounts(demand, "demand", (len(scenario.pairs),)),
        full.copy() if capacity is None else amounts(capacity, "capacity", full.shape),
    )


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


def checked_splits(action: ArrayLike, shape: tuple[int, ...], name: str) -> Floats:
    """A float64 copy of `action`, of `shape`, with rows that have a finite sum."""
    splits = floats(action, name, shape)
    with np.errstate(over="ignore"):
        if not np.isfinite(np.abs(splits).sum(axis=-1)).all():
            raise not_finite(splits, name)
    return splits


def not_finite(action: NDArray[Any], name: str) -> InputError:
    """The error that points at the first NaN in `action`, or else at its largest value."""
    where = np.unravel_index(np.abs(action).argmax(), action.shape)
    value = "NaN" if np.isnan(action[where]) else action[where]
    return InputError(f"{name}{[int(i) for i in where]} is {value}; split ratios lie in [0, 1]")
