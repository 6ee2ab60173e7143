"""The decorator that compiles a kernel."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile `function` at its first call and keep the machine code on disk.

    Kernels do not check indices, so their callers check shapes. They start no threads, which keeps
    forked workers safe, and use no fast-math, which keeps results the same on every machine.
    """
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
