"""A large network's paths on disk. They are mapped, not read, so all processes share one copy."""

import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from te_gym._storage import cache_folder, write_to_cache
from te_gym.network.trie import Trie


def cached_trie(key: str, shape: tuple[int, int], make: Callable[[], Trie]) -> Trie:
    """The file is `link`, `rest`, `head` and a checksum, which matters: kernels check no index."""
    path = cache_folder().joinpath("paths-v1", key[:40])
    if (trie := _mapped(path, shape)) is not None:
        return trie
    trie = make()
    checksum = 0
    for part in trie:
        checksum = zlib.crc32(part.data, checksum)
    write_to_cache(path, b"".join([*(part.data for part in trie), np.uint32(checksum).tobytes()]))
    return _mapped(path, shape) or trie


def _mapped(path: Path, shape: tuple[int, int]) -> Trie | None:
    try:
        words = np.asarray(np.memmap(path, np.uint32, "r"))
    except (OSError, ValueError):
        return None
    size = (len(words) - 1 - shape[0] * shape[1]) // 2
    if size < 1 or zlib.crc32(words[:-1].data) != words[-1]:
        return None
    return Trie(words[:size], words[size : 2 * size], words[2 * size : -1].reshape(shape))
