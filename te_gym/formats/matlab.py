"""MATLAB's .mat files, up to version 7."""

import io
import math
import struct
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from te_gym import _limits as limits
from te_gym._limits import require_within
from te_gym.formats import arrays
from te_gym.formats.entries import Matrices, Reading
from te_gym.formats.raw_network import Node, RawNetwork
from te_gym.formats.sheets import damage
from te_gym.formats.text import File, listed, natural, shown, warn

_MATRIX, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # the types of numbers and characters
_CELL, _CHARACTERS, _SPARSE = 1, 4, 5  # classes; those from 6 to 15 are numbers


def is_mat(file: File) -> bool:
    return file.content.startswith(b"MATLAB ") and file.content[126:128] in (b"IM", b"MI")


def read_matrices(file: File, reading: Reading) -> Matrices:
    """Time runs along the last axis, as is usual in MATLAB, or along the first."""
    found = _variables(file)
    size = next((found[key].size for key in found if key.lower() in arrays.NAMES), reading.size)
    for key, array in found.items():
        if array.ndim == 3 and array.shape[:2] == (size, size) and _is_time_last(file, key, array):
            found[key] = array.transpose(2, 0, 1)
        elif array.ndim == 2 and array.shape[0] == size**2 != array.shape[1]:
            found[key] = array.T
        elif array.shape == (size**2,) and array.dtype.kind != "U" and len(found) == 1:
            found[key] = array[None]
        if found[key].ndim == 2 and found[key].shape[1] == size**2:
            warn(
                f"{file.name}: each {size**2} values of {shown(key)} were read source by source; "
                "MATLAB's reshape goes destination by destination, so transpose before it"
            )
    return arrays.read_named(file, found, reading)


def read_network(file: File) -> RawNetwork:
    """A square matrix of capacities, or rows of source, destination, capacity and weight."""
    found = _variables(file)
    keys = file.chosen([key for key, array in found.items() if array.ndim == 2])
    if len(keys) != 1:
        hint = f"; name one, like {file.name}:{keys[0]}" if keys else ""
        raise file.error(f"expected one matrix, but found {shown(keys)}{hint}")
    array, raw = found[keys[0]], RawNetwork(file)
    named = next((key for key in found if key.lower() in arrays.NAMES), "")
    if others := [shown(key) for key in found if key not in (keys[0], named) and not file.part]:
        warn(f"{file.name}: left out {listed(others, 8)}")
    for i, name in enumerate(found[named].ravel() if named else (), 1):
        raw.add_node(i, None, Node(str(name)))
    if array.shape[0] == array.shape[1] and not array.diagonal().any():
        for i in range(0 if named else len(array)):
            raw.add_node(i + 1, None)
        raw.directed, adjacency = True, np.isin(array, (0, 1)).all()
        for src, dst in np.argwhere(array).tolist():
            raw.add_link(None, src + 1, dst + 1, None if adjacency else float(array[src, dst]))
    elif 2 <= array.shape[1] <= 4:
        for src, dst, *rest in array.astype(float).tolist():
            raw.add_link(None, f"{src:.15g}", f"{dst:.15g}", *rest)
    else:
        raise file.error(
            f"{shown(keys[0])} has shape {array.shape}; expected (N, N), or 2 to 4 columns"
        )
    return raw


def _is_time_last(file: File, key: str, array: NDArray[Any]) -> bool:
    if array.shape[2] != array.shape[0]:
        return True
    last, first = (not array.diagonal(0, *axes).any() for axes in ((0, 1), (1, 2)))
    if last == first:
        problem = f"{shown(key)} has as many times as nodes, so either could come first"
        raise file.error(f"{problem}; clear its diagonals, or save a matrix in each variable")
    return last


def _variables(file: File) -> dict[str, NDArray[Any]]:
    """Its arrays of numbers and of text. A row or a column has one dimension."""
    from scipy.io import loadmat

    if b"7.3 MAT" in file.content[:20]:
        raise file.error("version 7.3 is not read; save it with save(name, '-v7')")
    with damage(file, ".mat file"):
        kept = _checked(file, memoryview(file.content)[128:], 0)
        stream: Any = io.BytesIO(b"".join([file.content[:128], *kept]))
        loaded: dict[str, Any] = loadmat(stream)
        found = {}
        for key in sorted((key for key in loaded if not key.startswith("__")), key=natural):
            array = loaded[key]
            if not isinstance(array, np.ndarray):  # it is sparse
                require_within(math.prod(array.shape), limits.NODES**2, "values", file.name)
                array.check_format()
                array = array.toarray()
            if array.dtype.kind == "O":
                array = np.array(
                    [str(cell.item()) if cell.size == 1 else "" for cell in array.flat]
                )
            array = np.char.strip(array) if array.dtype.kind == "U" else array
            found[key] = array.ravel() if array.size == max(array.shape) else array
    return {key: array for key, array in found.items() if array.dtype.kind in "fiuU"}


def _checked(file: File, content: memoryview, depth: int) -> list[bytes]:
    """The variables that hold plain numbers or text, unpacked.

    SciPy trusts the types and sizes that a file states, and wrong ones would crash the process.
    """
    kept = []
    for kind, body in _elements(file, content):
        if kind == _COMPRESSED and not depth:
            unpacker = zlib.decompressobj()
            most = min(
                max(limits.DOCUMENT_BYTES, limits.EXPANSION * len(body)), limits.TRAFFIC_BYTES
            )
            unpacked = unpacker.decompress(body, most)
            if not unpacker.eof:
                raise file.error(f"a variable is cut short, or unpacks to over {most:,} bytes")
            ((kind, body),) = _elements(file, memoryview(unpacked))
        if kind != _MATRIX:
            raise ValueError("expected a variable")
        (_, flags), (_, shape), *parts = _elements(file, body)
        order = "<" if file.content[126:128] == b"IM" else ">"
        (marks, _), size = (
            struct.unpack(f"{order}II", flags),
            math.prod(np.frombuffer(shape, f"{order}i4").tolist()),
        )
        held, is_complex = marks & 0xFF, marks & 0x800
        if held == _CELL and not depth and len(parts) == size + 1:
            plain = all(_checked(file, memoryview(_element(order, *part)), 1) for part in parts[1:])
        elif _CHARACTERS <= held <= 15 and not is_complex:
            sound = held == _SPARSE or (len(parts) == 2 and 0 <= size <= len(parts[1][1]))
            if (
                not sound
                or len(shape) < 8
                or len(parts) != 2 + 2 * (held == _SPARSE)
                or not {kind for kind, _ in parts} <= _PLAIN
            ):
                raise ValueError("a variable is not of its stated type and size")
            plain = True
        else:
            plain = False
        if plain:
            kept.append(_element(order, _MATRIX, body))
        elif not depth:
            name = bytes(parts[0][1] if held != 17 else shape).decode("latin-1")
            warn(f"{file.name}: left out {shown(name)}, which is not plain numbers or text")
    return kept


def _element(order: str, kind: int, body: memoryview) -> bytes:
    return struct.pack(f"{order}II", kind, len(body)) + body


def _elements(file: File, content: memoryview) -> list[tuple[int, memoryview]]:
    found, at, order = [], 0, "<" if file.content[126:128] == b"IM" else ">"
    while at < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, at)
        small = kind >> 16  # up to four bytes share a word with their type
        start, size = (at + 4, small) if small else (at + 8, size)
        if small > 4 or start + size > len(content):
            raise EOFError("a variable runs past the end")
        found.append((kind & 0xFFFF, content[start : start + size]))
        at = at + 8 if small else start + size + -size % 8 * (kind != _COMPRESSED)
    return found
