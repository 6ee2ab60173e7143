"""The decorator that compiles a kernel."""

import logging
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from te_gym._storage import cache_folder, warn_uncached

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile `function` at its first call and keep the machine code on disk, if it can.

    Kernels do not check indices, so their callers check shapes. They start no threads, which keeps
    forked workers safe, and use no fast-math, which keeps results the same on every machine.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # numba found no folder that it can write in
        warn_uncached(cache_folder())
        _Announcer.announced = True
        return cast(F, numba.njit(**options)(function))


@cache
def interpreted(compiled: F) -> F:
    """A kernel and all that it calls as plain Python, for a job that is shorter than compiling."""
    function = cast(Any, compiled).py_func
    scope = function.__globals__.copy()
    for name in function.__code__.co_names:
        if hasattr(scope.get(name), "py_func"):
            scope[name] = interpreted(scope[name])
    return cast(F, FunctionType(function.__code__, scope, None, function.__defaults__))


class _Announcer(event.Listener):
    """Says once in a process that it is compiling, since that can take seconds."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].__module__.startswith("te_gym."):
            self.announced = True
            message = "TE Gym is compiling kernels for this machine. They are kept for next time."
            logging.getLogger("te_gym").warning(message)

    def on_end(self, ended: Any) -> None: ...


event.register("numba:compile", _Announcer())  # type: ignore[no-untyped-call]
