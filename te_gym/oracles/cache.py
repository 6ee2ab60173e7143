"""Solutions on disk, one file each, named by the content of their problem.

Processes share the cache without locks: an entry appears in one atomic step, and two that race to
write it write the same bytes. An entry holds a routing and link prices, never a score. The oracles
work the value and the bound out again from those, so no entry, however damaged, can flatter.
"""

import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import numpy as np

from te_gym._arrays import Floats
from te_gym._storage import cache_folder, write_to_cache

_LAYOUT = "optima-v1"
_instead: ContextVar[dict[str, Floats] | None] = ContextVar("instead of the disk", default=None)
_asking = ContextVar("whether a miss ends the solve", default=False)


class _MissError(Exception):
    pass


@contextmanager
def apart() -> Iterator[dict[str, Floats]]:
    """Within, entries go to this dict and not to the disk, so that a worker can send them home."""
    entries: dict[str, Floats] = {}
    token = _instead.set(entries)
    try:
        yield entries
    finally:
        _instead.reset(token)


def holds(solve: Callable[[], object]) -> bool:
    """Whether `solve` finds its entries here. It is stopped at the first that it lacks."""
    token = _asking.set(True)
    try:
        solve()
    except _MissError:
        return False
    finally:
        _asking.reset(token)
    return True


def load(key: str, size: int) -> Floats | None:
    """The `size` numbers under `key`, or None if they are absent or damaged."""
    entries = _instead.get()
    numbers = _read(key, size) if entries is None else entries.get(key)
    if numbers is None and _asking.get():
        raise _MissError
    return numbers


def _read(key: str, size: int) -> Floats | None:
    try:
        content = zlib.decompress(_path(key).read_bytes())
    except (OSError, zlib.error):
        return None
    if len(content) != 8 * size:
        return None
    numbers = np.frombuffer(content).copy()
    return numbers if ((numbers >= 0) & (numbers < np.inf)).all() else None


def store(key: str, numbers: Floats) -> None:
    if (entries := _instead.get()) is None:
        write_to_cache(_path(key), zlib.compress(numbers.tobytes(), 1))
    else:
        entries[key] = numbers


def _path(key: str) -> Path:
    return cache_folder().joinpath(_LAYOUT, key[:40])
