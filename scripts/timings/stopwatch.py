"""Timing a ratio. Its two sides take turns, and each reports its median."""

import os
import resource
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from typing import Any
from unittest.mock import patch

ROUNDS = 39
Job = Callable[[], int]  # does some work, and says how many units of it


def race(first: Job, second: Job) -> tuple[float, float]:
    """The seconds that each takes for a unit of work, after a round to warm up."""
    times: tuple[list[float], list[float]] = ([], [])
    for _ in range(ROUNDS + 1):
        for job, seconds in zip((first, second), times, strict=True):
            began = time.perf_counter()
            units = job()
            seconds.append((time.perf_counter() - began) / units)
    return statistics.median(times[0][1:]), statistics.median(times[1][1:])


def timed(job: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = job()
        seconds.append(time.perf_counter() - began)
    return result, statistics.median(seconds)


def in_fresh_process(job: Callable[..., None], *arguments: object) -> None:
    """So that its peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(job, *arguments).result()


def peak_memory() -> float:
    """In GB."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**30 if sys.platform == "darwin" else 2**20
    )


@contextmanager
def empty_cache() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, TE_GYM_CACHE=folder):
        yield


def report(what: str, target: str, first: tuple[str, float], second: tuple[str, float]) -> None:
    print(f"{what}: {first[1] / second[1]:.2f}x (target: {target})")
    for name, seconds in (first, second):
        print(f"    {name:<32}{seconds * 1e6:>10.1f} us")
