"""Spreading a kernel over the cores; `NUMBA_NUM_THREADS` limits how many.

These are Python threads, which kernels free by releasing the GIL. numba's own would make it unsafe
to fork, which Gymnasium's async vectors do.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

import numba

THREADS: int = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
T = TypeVar("T")
R = TypeVar("R")


def cores() -> int:
    """Those that this process may run on, which under a batch system are fewer than there are."""
    return int(numba.config.NUMBA_DEFAULT_NUM_THREADS)  # type: ignore[attr-defined]


def in_parallel(job: Callable[[int, int], None], count: int, least: int) -> None:
    """Call `job(start, stop)` on parts that cover `range(count)`, each of `least` items or more."""
    parts = max(1, min(THREADS, count // least))
    ends = [count * part // parts for part in range(parts + 1)]
    others = [_pool(os.getpid()).submit(job, *ends[part : part + 2]) for part in range(1, parts)]
    try:
        job(ends[0], ends[1])
    finally:
        wait(others)
    for other in others:
        other.result()


def parallel_map(job: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """`map`, on all cores. If its caller stops early, the items still waiting are dropped."""
    pool = ThreadPoolExecutor(THREADS, "te-gym")
    try:
        yield from pool.map(job, items)
    finally:
        pool.shutdown(cancel_futures=True)


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(THREADS - 1, "te-gym")
