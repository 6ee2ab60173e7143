"""Where the cache lives, how its entries are named, and how any file is written."""

import hashlib
import io
import os
import warnings
import zipfile
import zlib
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


def cache_folder() -> Path:
    """`TE_GYM_CACHE`, or else `te-gym` in the user's cache folder."""
    if chosen := os.environ.get("TE_GYM_CACHE"):
        return Path(chosen).expanduser()
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises if the user has none)
    home = home if home.is_absolute() else Path(os.devnull)
    return Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache", "te-gym")


@cache
def warn_uncached(folder: Path) -> None:
    """Once for each cache `folder`, whichever of the caches is the first to fail."""
    warnings.warn(
        "TE Gym cannot write a cache, so each run compiles, downloads or solves again; set "
        f"TE_GYM_CACHE (now {folder}) and NUMBA_CACHE_DIR to a folder that you can write in",
        stacklevel=1,
    )


def digest(*parts: str | NDArray[Any]) -> str:
    """The SHA-256 of strings and arrays, with their types and shapes."""
    state = hashlib.sha256()
    for part in parts:
        array = np.frombuffer(part.encode(), np.uint8) if isinstance(part, str) else part
        state.update(f"{array.dtype.str}{array.shape}".encode())
        state.update(array.tobytes())
    return state.hexdigest()


def write_atomically(path: Path, content: bytes, *, durable: bool = True) -> None:
    """Replace `path` in one step, so that a reader sees the old file or the new, never a part.

    `durable` waits for the disk. A cache entry, which can be rebuilt, need not.
    """
    folder = path.parent
    if not folder.is_dir():
        folder.mkdir(parents=True, exist_ok=True)
    partial = folder / f".{os.urandom(12).hex()}.tmp"
    try:
        with partial.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        os.replace(partial, path)  # noqa: PTH105 (Path.replace parses the target again)
    except BaseException as error:
        partial.unlink(missing_ok=True)
        if isinstance(error, OSError):
            error.filename = str(path)
        raise


def write_to_cache(path: Path, content: bytes) -> bool:
    """Whether it was written. A cache that cannot be is worth a warning, and no more."""
    try:
        write_atomically(path, content, durable=False)
    except OSError:
        warn_uncached(cache_folder())
        return False
    return True


def cached_arrays(
    kind: str, key: str, make: Callable[[], Mapping[str, NDArray[Any]]]
) -> dict[str, NDArray[Any]]:
    """What `make` returns, kept under `key`."""
    if (arrays := load_arrays(kind, key)) is None:
        store_arrays(kind, key, arrays := dict(make()))
    return arrays


def load_arrays(kind: str, key: str) -> dict[str, NDArray[Any]] | None:
    """None if the entry is absent, or fails its checksums."""
    try:
        with np.load(io.BytesIO(_entry(kind, key).read_bytes()), allow_pickle=False) as stored:
            return dict(stored)
    except (OSError, ValueError, EOFError, TypeError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return None


def store_arrays(kind: str, key: str, arrays: Mapping[str, NDArray[Any]]) -> None:
    content = io.BytesIO()
    np.savez_compressed(content, **arrays)  # type: ignore[arg-type]
    write_to_cache(_entry(kind, key), content.getvalue())


def _entry(kind: str, key: str) -> Path:
    return cache_folder().joinpath(kind, f"{key[:40]}.npz")
