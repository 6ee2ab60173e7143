"""From a path, a folder, a pattern or an archive to the files in it. Nothing is written to disk."""

import bz2
import glob
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

from te_gym import _limits as limits
from te_gym._limits import require_within
from te_gym.errors import InputError
from te_gym.formats.text import File, natural

Source = str | os.PathLike[str]
Opener = Callable[[], IO[bytes] | Any]

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
    ValueError,
)
_PART = re.compile(r"(.+\.(?:xls[xm]|mat|npz)):(.+)", re.I)  # a sheet, or an array
_NOT_DATA = re.compile(r"\..*|~\$.*|__MACOSX|Thumbs\.db|desktop\.ini|(README|LICEN[CS]E).*", re.I)


@dataclass(frozen=True)
class Bundle(File):
    """An .npz, whose arrays belong together."""

    arrays: dict[str, bytes]


def files_in(source: Source | Iterable[Source], most: int) -> Iterator[File]:
    """In natural order, unpacked, and none above `most` bytes."""
    reading = _Reading(most)
    for one in [source] if isinstance(source, str | os.PathLike) else _listed(source):
        named = None if Path(one).exists() else _PART.fullmatch(os.fspath(one))
        for path in _paths(named[1] if named else one):
            try:
                require_within(path.stat().st_size, limits.TRAFFIC_BYTES, "bytes in a file", path)
                for file in reading.opened(
                    str(path), partial(path.open, "rb"), path.stat().st_size
                ):
                    yield replace(file, part=named[2]) if named else file
            except OSError as error:
                raise InputError(f"cannot read {path}: {error.strerror}") from None


def one_file(source: Source, most: int) -> File:
    found = files_in(source, most)
    if (first := next(found, None)) is None or next(found, None):
        raise InputError(f"{source} must hold one file, and holds {'several' if first else 'none'}")
    return first


def _listed(sources: object) -> list[Source]:
    if not isinstance(sources, list | tuple) or not all(
        isinstance(x, str | os.PathLike) for x in sources
    ):
        raise InputError(
            f"expected a path, a list of paths or a DataFrame, not {type(sources).__name__}"
        )
    return list(sources)


def _paths(source: Source) -> list[Path]:
    path = Path(source).expanduser()
    if path.is_file():
        return [path]
    if path.is_dir():
        found = [one for one in path.rglob("*") if _is_data(one.relative_to(path).as_posix())]
    elif path.exists():
        raise InputError(f"{source} is neither a file nor a folder")
    else:  # folders that exist are meant as they are spelt, even with brackets in their names
        root = next(parent for parent in path.parents if parent.is_dir())
        pattern = str(path.relative_to(root))
        found = [root / name for name in glob.glob(pattern, root_dir=root, recursive=True)]  # noqa: PTH207
    if not (found := [one for one in found if one.is_file()]):
        raise InputError(
            f"{source}: {'the folder has no files' if path.is_dir() else 'no such file'}"
        )
    require_within(len(found), limits.FILES, "files", source)
    return sorted(found, key=lambda one: _order(one.as_posix()))


def _order(name: str) -> tuple[Any, ...]:
    path = PurePosixPath(name)
    return (
        natural(str(path.parent)),
        natural(path.name.removesuffix(".gz").rsplit(".", 1)[0]),
        natural(name),
        name,
    )


def _is_data(name: str) -> bool:
    return not any(part != ".." and _NOT_DATA.fullmatch(part) for part in PurePosixPath(name).parts)


class _Reading:
    """One reading's count of files and of unpacked bytes."""

    def __init__(self, most: int) -> None:
        self._most, self._files, self._bytes = most, 0, 0

    def opened(self, name: str, opener: Opener, size: int, depth: int = 0) -> Iterator[File]:
        self._files += 1
        require_within(self._files, limits.FILES, "files", name)
        with opener() as stream:
            start = stream.read(512)
        unpack = next((_STREAMS[mark] for mark in _STREAMS if start.startswith(mark)), None)
        is_zip, is_tar = start.startswith(b"PK\x03\x04"), start[257:262] == b"ustar"
        if not (unpack or is_tar or is_zip):
            require_within(size, self._most, "bytes in a file", name)
            # Asking for the memory, without touching it, fails now and not at the end.
            np.empty(
                (2 if b"\0" in start or start.startswith(b"\x93NUMPY") else 4) * size, np.uint8
            )
            with opener() as stream:
                yield File(name, stream.read(size))
            return
        require_within(depth + 1, limits.ARCHIVES, "archives, one inside another", name)
        try:
            with opener() as stream:
                content = stream.read(size)
            if unpack:
                yield from self._unpacked(name, lambda: unpack(io.BytesIO(content)), size, depth)
            else:
                yield from (self._in_zip if is_zip else self._in_tar)(name, content, depth)
        except InputError:
            raise
        except DAMAGE as error:
            raise InputError(f"{name}: the archive is damaged or cut short ({error})") from None

    def _unpacked(self, name: str, opener: Opener, packed: int, depth: int) -> Iterator[File]:
        """A stream does not say how long it is, so it is first measured, and not kept."""
        size = 0
        with opener() as stream:
            while chunk := stream.read(limits.MIB):
                size += len(chunk)
                self._require_room(name, size, packed)
        self._bytes += size
        yield from self.opened(name, opener, size, depth + 1)

    def _in_zip(self, name: str, content: bytes, depth: int) -> Iterator[File]:
        require_within(
            content.count(b"PK\x01\x02"), limits.FILES, "files", name
        )  # before any is parsed
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [m for m in archive.infolist() if not m.is_dir() and _is_data(m.filename)]
            require_within(self._files + len(members), limits.FILES, "files", name)
            self._require_room(name, size := sum(m.file_size for m in members), len(content))
            self._bytes += size
            if "xl/workbook.xml" in archive.namelist():
                require_within(size, limits.TRAFFIC_BYTES, "unpacked bytes in a workbook", name)
                yield File(name, content)
                return
            if "[Content_Types].xml" in archive.namelist() or "mimetype" in archive.namelist():
                raise InputError(
                    f"{name} is a document, or no Excel workbook; save it as .xlsx or CSV"
                )
            if members and all(re.fullmatch(r"[^/]+\.npy", member.filename) for member in members):
                require_within(size, self._most, "bytes in a file", name)
                arrays = sorted(members, key=lambda member: _order(member.filename))
                yield Bundle(
                    name, b"", {m.filename[:-4]: archive.open(m).read(m.file_size) for m in arrays}
                )
                return
            for member in sorted(members, key=lambda member: _order(member.filename)):
                inner = f"{name}:{member.filename}", partial(archive.open, member), member.file_size
                yield from self.opened(*inner, depth + 1)

    def _in_tar(self, name: str, content: bytes, depth: int) -> Iterator[File]:
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
            found = (m for m in archive if m.isfile() and _is_data(m.name))  # no links
            members = list(islice(found, limits.FILES + 1))
            require_within(self._files + len(members), limits.FILES, "files", name)
            if not content.endswith(bytes(512)):
                raise EOFError("it has no end mark")
            self._require_room(name, sum(member.size for member in members), len(content))
            for member in sorted(members, key=lambda member: _order(member.name)):
                inner = f"{name}:{member.name}", partial(archive.extractfile, member), member.size
                yield from self.opened(*inner, depth + 1)

    def _require_room(self, name: str, size: int, packed: int) -> None:
        require_within(self._bytes + size, limits.UNPACKED_BYTES, "unpacked bytes", name)
        if size > max(limits.DOCUMENT_BYTES, limits.EXPANSION * packed):
            raise InputError(
                f"{name} unpacks to over {limits.EXPANSION} times its size; if you trust it, "
                "unpack it first"
            )
