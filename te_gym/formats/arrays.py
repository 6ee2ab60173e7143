"""Matrices in binary: .npy and .npz files, and pickled arrays."""

import io
import math
import re
import sys
import warnings
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from te_gym import _limits as limits
from te_gym._arrays import LARGEST
from te_gym._limits import require_within
from te_gym.formats import pickled
from te_gym.formats.entries import Matrices, Reading
from te_gym.formats.files import Bundle
from te_gym.formats.headings import heading
from te_gym.formats.text import File, listed, shown
from te_gym.formats.times import Stamp
from te_gym.formats.units import Mention, decided, parsed

NAMES = ("nodes", "names", "node_names", "nodenames", "labels")
_TIMES = ("time", "times", "timestamp", "timestamps")


def is_array(file: File) -> bool:
    return (
        isinstance(file, Bundle)
        or file.content.startswith(npy.MAGIC_PREFIX)
        or pickled.is_pickle(file.content)
    )


def read_matrices(file: File, reading: Reading) -> Matrices:
    if isinstance(file, Bundle):
        return _read_npz(file, reading)
    array = pickled.read_array(file) if pickled.is_pickle(file.content) else read_npy(file)
    return _as_matrices(file, array, reading)


def _read_npz(bundle: Bundle, reading: Reading) -> Matrices:
    files = {key: File(f"{bundle.name}:{key}", content) for key, content in bundle.arrays.items()}
    return read_named(bundle, {key: read_npy(file) for key, file in files.items()}, reading)


def read_named(file: File, arrays: dict[str, NDArray[Any]], reading: Reading) -> Matrices:
    """One array of matrices, or several that are numbered. Names, times and a unit are used."""
    lists = {
        key: [str(x) for x in array.ravel()]
        for key, array in arrays.items()
        if array.ndim <= 1 and array.size <= limits.FILES
    }
    names, times, unit = (
        next((key for key in lists if key.lower() in spellings), "")
        for spellings in (NAMES, _TIMES, ("unit", "units"))
    )
    if labels := lists.get(names):
        require_within(len(labels), limits.NODES, "nodes", file.name)
        reading = reading._replace(order=reading.nodes.find(file, labels, [None] * len(labels)))
    keys = file.chosen([key for key in arrays if arrays[key].ndim > 1])
    if len({re.sub("[0-9]+", "", key) for key in keys}) != 1 and not file.part:
        problem = f"expected one array of matrices, or numbered ones, but found {shown(keys)}"
        raise file.error(problem + (f"; name one, like {file.name}:{keys[0]}" if keys else ""))
    parts = [_as_matrices(File(f"{file.name}:{key}", b""), arrays[key], reading) for key in keys]
    reading.require_room(steps := sum(len(part.values) for part in parts), file.name)
    stamps = [Stamp(time, file.name) for time in lists.get(times, [])]
    if len(stamps) not in (0, steps):
        raise file.error(f"it has {len(stamps)} times for {steps} matrices")
    said = [Mention(parsed(text), text, None) for text in lists.get(unit, [])]
    said += [Mention(one.unit, one.text, None) for one in map(heading, keys) if one.unit]
    others = [shown(key) for key in arrays if key not in (*keys, names, times, unit)]
    return parts[0]._replace(
        values=np.concatenate([part.values for part in parts]),
        unit=reading.unit or decided(file, said, []),
        stamps=stamps,
        unused=f"left out {listed(others, 8)}" if others and not file.part else "",
    )


def _as_matrices(file: File, array: NDArray[Any], reading: Reading) -> Matrices:
    if array.dtype.kind not in "fiu":
        raise file.error(f"the array holds {array.dtype}, not real numbers")
    size = reading.size
    if (
        array.ndim > 3
        or (array.shape[-2:] != (size, size) and array.shape[-1:] != (size**2,))
        or not array.size
    ):
        raise file.error(
            f"the array has shape {array.shape}; expected (T, {size}, {size}), or one such matrix"
        )
    reading.require_room(array.size // size**2, file.name)
    with np.errstate(invalid="ignore", over="ignore"):
        values = array.astype(np.float64).reshape(-1, size, size)
    if not (values.min() >= 0 and values.max() <= LARGEST):
        where = np.argwhere(~((values >= 0) & (values <= LARGEST)))[0]
        step, src, dst = where.tolist()
        problem = f"matrix {step}, row {src}, column {dst} is {values[step, src, dst]}"
        raise file.error(f"{problem}; it must be finite and not negative")
    return Matrices(reading.placed(values), by_position=reading.order is None)


def read_npy(file: File) -> NDArray[Any]:
    """The header's shape is checked against the bytes at hand before any memory is taken."""
    stream = io.BytesIO(file.content)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            old = npy.read_magic(stream) == (1, 0)
            header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            shape, by_columns, kind = header(stream)
    except (ValueError, TypeError, SyntaxError, TokenError, RecursionError):
        raise file.error("the .npy header is damaged") from None
    if kind.kind not in "fiuUM" or not kind.itemsize:
        raise file.error(f"the array holds {kind}, not real numbers")
    if (
        min(shape, default=0) < 0
        or math.prod(shape) * kind.itemsize != len(file.content) - stream.tell()
    ):
        raise file.error(f"its size does not fit the shape {shape}; is it cut short?")
    flat = np.frombuffer(file.content, kind, offset=stream.tell())
    if kind.kind == "U" and flat.view(f"{kind.byteorder}u4").max(initial=0) > sys.maxunicode:
        raise file.error("its text is damaged")
    return flat.reshape(shape, order="F" if by_columns else "C")
