"""Random streams that stay the same in every NumPy release."""

import zlib

import numpy as np


def random_stream(purpose: str, *keys: int) -> np.random.RandomState:
    """An independent stream for `purpose` and `keys`, such as a seed and a step.

    NumPy may change the distributions of `Generator`, but has frozen those of `RandomState`, and a
    task's traffic and failures must never move.
    """
    seed = np.random.SeedSequence([zlib.crc32(purpose.encode()), len(keys), *keys])
    return np.random.RandomState(np.random.PCG64(seed))
