"""How much input is taken. ASN, the largest network in the field's papers, lies well within."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from te_gym.errors import InputError

MIB = 2**20

NODES = 4000
LINKS = 200_000
PATHS = 64_000_000  # pairs times k
DEMANDS = 2**30  # steps times nodes squared, in traffic that is read
TRAFFIC_BYTES = 1024 * MIB  # of one file
DOCUMENT_BYTES = 64 * MIB  # of a network, or of any XML file
CELLS = 2**27  # of a sheet or a Parquet file
TASK_BYTES = MIB
UNPACKED_BYTES = 8192 * MIB  # in one reading
FILES = 200_000
EXPANSION = 200  # of what unpacks to more than DOCUMENT_BYTES
ARCHIVES = 3  # one inside another
DEPTH = 32  # of brackets or elements


def require_within(count: float, limit: int, what: str, where: object = None) -> None:
    if count > limit:
        raise InputError(f"{f'{where}: ' if where else ''}more than the limit of {limit:,} {what}")


@contextmanager
def memory_for(source: object) -> Iterator[None]:
    """Around the reading of `source`, which may be within the limits and yet beyond the machine."""
    try:
        yield
    except MemoryError:
        name = source[0] if isinstance(source, list | tuple) and len(source) == 1 else source
        raise InputError(
            f"{name if isinstance(name, str | os.PathLike) else 'the data'}: there is not enough "
            "memory to read it; allow the process more, or read a part"
        ) from None
