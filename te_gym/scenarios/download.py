"""Fetching published files into the cache, and checking them on every use."""

import hashlib
import io
import os
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlparse

from te_gym._progress import progress_bar
from te_gym._storage import cache_folder, write_atomically
from te_gym.errors import DownloadError

_HOST = "https://raw.githubusercontent.com"
_RETRY_PAUSES = (0.2, 1.0)  # seconds
_CONNECTIONS = 8


@dataclass(frozen=True)
class Source:
    """Files at `OWNER/REPO/COMMIT/PATH`, and the SHA-256 of their contents joined in order."""

    paths: tuple[str, ...]
    sha256: str

    def matches(self, contents: Sequence[bytes]) -> bool:
        return hashlib.sha256(b"".join(contents)).hexdigest() == self.sha256


def is_cached(source: Source) -> bool:
    return all(_local(path).is_file() for path in source.paths)


def fetch(source: Source) -> list[bytes]:
    """The verified contents of each file. A broken-off download goes on; a damaged one restarts."""
    had_files = any(_local(path).is_file() for path in source.paths)
    for _ in range(2 if had_files else 1):
        _download_all([path for path in source.paths if not _local(path).is_file()])
        contents = [_local(path).read_bytes() for path in source.paths]
        if source.matches(contents):
            return contents
        for path in source.paths:
            _local(path).unlink(missing_ok=True)
    others = f" and the {len(source.paths) - 1} files after it" if source.paths[1:] else ""
    raise DownloadError(
        f"wrong checksum for {_origin()}/{source.paths[0]}{others}; nothing was kept"
    )


def _local(path: str) -> Path:
    return cache_folder() / "data" / path


def _origin() -> str:
    return os.environ.get("TE_GYM_MIRROR", "").rstrip("/") or _HOST


def _download_all(paths: list[str]) -> None:
    if not paths:
        return
    pool = ThreadPoolExecutor(_CONNECTIONS)
    try:
        with progress_bar() as bar:
            list(bar.track(pool.map(_download, paths), len(paths), description="Downloading"))
    finally:
        pool.shutdown(cancel_futures=True)


def _download(path: str) -> None:
    from urllib.request import url2pathname

    origin = _origin()
    address = urlparse(origin)
    try:
        if address.scheme in ("http", "https"):
            content = _get(f"{origin}/{path}")
        else:
            folder = url2pathname(address.path) if address.scheme == "file" else origin
            content = Path(folder, path).expanduser().read_bytes()
    except OSError as error:
        advice = "set TE_GYM_MIRROR to a copy" if origin == _HOST else "check TE_GYM_MIRROR"
        raise DownloadError(f"cannot fetch {origin}/{path}: {_cause(error)}; {advice}") from None
    try:
        write_atomically(_local(path), content, durable=False)
    except OSError as error:
        raise DownloadError(
            f"cannot store data in {cache_folder()}: {error.strerror}; set TE_GYM_CACHE"
        ) from None


def _get(url: str, pauses: Sequence[float] = _RETRY_PAUSES) -> bytes:
    import pooch  # slow to import, and a warm cache never needs it

    content = io.BytesIO()
    try:
        pooch.HTTPDownloader(timeout=30, chunk_size=1 << 16)(url, content, None)
    except OSError as error:
        if not pauses or _status(error) in (401, 403, 404):
            raise
        time.sleep(pauses[0])
        return _get(url, pauses[1:])
    return content.getvalue()


def _status(error: OSError) -> int | None:
    return getattr(getattr(error, "response", None), "status_code", None)


def _cause(error: OSError) -> str:
    """The root of an HTTP client's nest of errors."""
    if status := _status(error):
        return f"HTTP {status}"
    root: BaseException = error
    while inner := root.__cause__ or root.__context__:
        root = inner
    return getattr(root, "strerror", None) or str(root)
