"""Array types, and the checks that turn a caller's values into them."""

from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from te_gym.errors import InputError

Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Ints = NDArray[np.int64]
Indices = NDArray[np.uint32]
Bools = NDArray[np.bool_]

LARGEST = 1e300  # a value above this counts as infinite, so that no sum of a few overflows

_PLAIN = {int, float, np.ndarray}

A = TypeVar("A", bound=NDArray[Any])


def read_only(array: A) -> A:
    array.flags.writeable = False
    return array


def totals(groups: NDArray[Any], values: Floats, count: int) -> Floats:
    """The sum of `values` in each of the groups 0..count-1."""
    return np.asarray(np.bincount(groups, values, count), np.float64)


def untensored(values: Any) -> Any:
    """`values`, with any torch tensor as an array: off its device, and without its gradient."""
    if hasattr(values, "detach"):
        values = values.detach().cpu()
        halved = values.is_floating_point() and values.element_size() < 4  # NumPy has no bfloat16
        return (values.float() if halved else values).numpy()
    nested = isinstance(values, list | tuple) and not set(map(type, values)) <= _PLAIN
    return [untensored(part) for part in values] if nested else values


def floats(values: ArrayLike, name: str, shape: tuple[int, ...] | None = None) -> Floats:
    """A fresh C-ordered float64 copy of `values`, of the given shape."""
    try:
        given = np.asarray(untensored(values))
        if given.dtype.kind == "c":
            raise TypeError
        array = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, RecursionError):
        raise InputError(f"{name} must be a rectangular array of real numbers") from None
    if shape is not None and array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}; expected {shape}")
    return array


def amounts(values: ArrayLike, name: str, shape: tuple[int, ...] | None = None) -> Floats:
    """As `floats`, for quantities that are finite and not negative."""
    array = floats(values, name, shape)
    if not (array.min(initial=0) >= 0 and array.max(initial=0) < np.inf):
        where = np.argwhere(~((array >= 0) & (array < np.inf)))[0].tolist()
        value = array[tuple(where)]
        shown = "NaN" if np.isnan(value) else value
        raise InputError(f"{name}{where} is {shown}; it must be finite and not negative")
    return array


def finite(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    """As `floats`, for an action."""
    array = floats(values, name, shape)
    if not (np.abs(array) <= LARGEST).all():
        where = np.unravel_index(np.abs(array).argmax(), shape)  # the first NaN, if there is one
        value = "NaN" if np.isnan(array[where]) else array[where]
        raise InputError(f"{name}{[int(i) for i in where]} is {value}; it must be a finite number")
    return array


def node_ids(values: ArrayLike, name: str) -> Ints:
    array = amounts(values, name)
    if (array % 1).any() or (array >= 2**31).any():
        raise InputError(f"{name} must hold node numbers 0..N-1")
    return array.astype(np.int64)


def whole(value: object, name: str, low: int = 0, high: int | None = None) -> int:
    """`value` as an int in `low..high`."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        result = int(value)
        if low <= result and (high is None or result <= high):
            return result
    span = f"of at least {low}" if high is None else f"from {low} to {high}"
    raise InputError(f"{name} must be a whole number {span}, not {value!r}")


def number(value: object, name: str, high: float = np.inf, *, positive: bool = False) -> float:
    """`value` as a finite float in [0, high], or in (0, high] if `positive`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        result = float(value)
        if np.isfinite(result) and (result > 0 if positive else result >= 0) and result <= high:
            return result
    span = "above 0" if positive else "of at least 0"
    limit = "" if high == np.inf else f" and at most {high:g}"
    raise InputError(f"{name} must be a finite number {span}{limit}, not {value!r}")
