"""Fetching published files into the cache, and checking them on every use."""

import hashlib
import logging
import os
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from functools import partial
from pathlib import Path
from urllib.parse import urlparse

from te_gym._progress import progress_bar
from te_gym._storage import cache_folder, write_to_cache
from te_gym.errors import DownloadError

_HOST = "https://raw.githubusercontent.com"
_RETRY_PAUSES = (0.2, 1.0)  # seconds, after a fault
_LIMIT_PAUSES = (1, 2, 4, 8, 15, 30, 60, 60, 60, 60)  # after a 429 that names none
_LONGEST_PAUSE = 3600
_CONNECTIONS = 8

_unstored: dict[Path, bytes] = {}  # what a cache that cannot be written would have held


@dataclass(frozen=True)
class Source:
    """Files at `OWNER/REPO/COMMIT/PATH`, and the SHA-256 of their contents joined in order."""

    paths: tuple[str, ...]
    sha256: str

    def matches(self, contents: Sequence[bytes]) -> bool:
        return hashlib.sha256(b"".join(contents)).hexdigest() == self.sha256


def is_cached(source: Source) -> bool:
    return all(os.path.isfile(_local(path)) for path in source.paths)  # noqa: PTH113 (never raises)


def fetch(source: Source) -> list[bytes]:
    """The verified contents of each file. A broken-off download goes on; a damaged one restarts."""
    found = {path: content for path in source.paths if (content := _kept(path)) is not None}
    for _ in range(2 if found else 1):
        found |= _download_all([path for path in source.paths if path not in found])
        if source.matches(contents := [found[path] for path in source.paths]):
            return contents
        found.clear()
        for path in map(_local, source.paths):
            _unstored.pop(path, None)
            with suppress(OSError):
                path.unlink()
    others = f" and the {len(source.paths) - 1} files after it" if source.paths[1:] else ""
    raise DownloadError(
        f"wrong checksum for {_origin()}/{source.paths[0]}{others}; nothing was kept"
    )


def _kept(path: str) -> bytes | None:
    try:
        return _unstored.get(_local(path)) or _local(path).read_bytes()
    except OSError:
        return None


def _local(path: str) -> Path:
    return cache_folder() / "data" / path


def _origin() -> str:
    return os.environ.get("TE_GYM_MIRROR", "").rstrip("/") or _HOST


def _download_all(paths: list[str]) -> dict[str, bytes]:
    if not paths:
        return {}
    pool, client = ThreadPoolExecutor(_CONNECTIONS), _Client()
    try:
        with closing(client), progress_bar() as bar:
            arriving = pool.map(partial(_download, client), paths)
            return dict(
                zip(paths, bar.track(arriving, len(paths), description="Downloading"), strict=True)
            )
    finally:
        pool.shutdown(cancel_futures=True)


def _download(client: "_Client", path: str) -> bytes:
    from urllib.request import url2pathname

    origin = _origin()
    address = urlparse(origin)
    try:
        if address.scheme in ("http", "https"):
            content = client.get(f"{origin}/{path}")
        else:
            folder = url2pathname(address.path) if address.scheme == "file" else origin
            content = Path(folder, path).expanduser().read_bytes()
    except OSError as error:
        advice = "set TE_GYM_MIRROR to a copy" if origin == _HOST else "check TE_GYM_MIRROR"
        if _status(error) == 429:
            advice = "the host limits requests, so try again later; what has arrived is kept"
        raise DownloadError(f"cannot fetch {origin}/{path}: {_cause(error)}; {advice}") from None
    if not write_to_cache(_local(path), content):
        _unstored[_local(path)] = content
    return content


class _Client:
    """Each thread keeps its connection. When the host asks one of them to wait, they all do."""

    def __init__(self) -> None:
        self._local, self._lock, self._closed = (
            threading.local(),
            threading.Lock(),
            threading.Event(),
        )
        self._resume = 0.0  # on the monotonic clock

    def get(self, url: str) -> bytes:
        import requests  # slow to import, and a warm cache never needs it

        session = vars(self._local).get("session") or requests.Session()
        self._local.session = session
        faults, limits = iter(_RETRY_PAUSES), iter(_LIMIT_PAUSES)
        while True:
            try:
                while (left := self._resume - time.monotonic()) > 0:
                    if self._closed.wait(left):
                        raise InterruptedError("the download was given up")
                response = session.get(url, timeout=30)
                response.raise_for_status()
                return bytes(response.content)
            except requests.RequestException as error:
                asked = _retry_after(error)
                if asked is not None or _status(error) == 429:
                    if (usual := next(limits, None)) is None or (asked or 0) > _LONGEST_PAUSE:
                        raise
                    self._pause(max(asked or 0, 0) or usual, url)
                elif _status(error) in (401, 403, 404) or (pause := next(faults, None)) is None:
                    raise
                else:
                    time.sleep(pause)

    def close(self) -> None:
        """Ends any wait. The connections close as their threads end."""
        self._closed.set()

    def _pause(self, seconds: float, url: str) -> None:
        with self._lock:
            if self._resume <= (now := time.monotonic()):
                message = "%s limits requests, so TE Gym waits %.0f s. What has arrived is kept."
                logging.getLogger("te_gym").warning(message, urlparse(url).hostname, seconds)
            self._resume = max(self._resume, now + seconds)


def _retry_after(error: OSError) -> float | None:
    """The seconds that the host asks for, as a number or as a date."""
    asked = getattr(getattr(error, "response", None), "headers", {}).get("Retry-After", "")
    with suppress(ValueError, OverflowError):
        return (
            float(asked)
            if asked.replace(".", "").isdecimal()
            else parsedate_to_datetime(asked).timestamp() - time.time()
        )
    return None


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
