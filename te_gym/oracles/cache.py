"""Solutions on disk, one file each, named by the content of their problem.

Processes share the cache without locks: an entry appears in one atomic step, and two that race to
write it write the same bytes. An entry holds a routing and link prices, never a score. The oracles
work the value and the bound out again from those, so no entry, however damaged, can flatter.
"""

import zlib
from pathlib import Path

import numpy as np

from te_gym._arrays import Floats
from te_gym._storage import cache_folder, write_to_cache

_LAYOUT = "optima-v1"


def load(key: str, size: int) -> Floats | None:
    """The `size` numbers under `key`, or None if they are absent or damaged."""
    try:
        content = zlib.decompress(_path(key).read_bytes())
    except (OSError, zlib.error):
        return None
    if len(content) != 8 * size:
        return None
    numbers = np.frombuffer(content).copy()
    return numbers if ((numbers >= 0) & (numbers < np.inf)).all() else None


def store(key: str, numbers: Floats) -> None:
    write_to_cache(_path(key), zlib.compress(numbers.tobytes(), 1))


def _path(key: str) -> Path:
    return cache_folder().joinpath(_LAYOUT, key[:40])
