"""Putting the matrices of some files in order, and finding where the series breaks."""

import re

import numpy as np

from te_gym._arrays import Bools, Floats, Ints
from te_gym.errors import InputError
from te_gym.formats.entries import Matrices
from te_gym.formats.text import shown, warn
from te_gym.formats.times import moments

_JUMP = 1.5  # usual intervals


def in_time(
    found: list[tuple[str, Matrices]], day_first: bool | None
) -> tuple[Floats, tuple[int, ...]]:
    """The (T, N, N) matrices that are not empty, and the steps that do not follow on."""
    parts = [part for _, part in found]
    values = parts[0].values if len(parts) == 1 else np.concatenate([part.values for part in parts])
    places = [
        f"{name}, matrix {i + 1}" if len(part.values) > 1 else name
        for name, part in found
        for i in range(len(part.values))
    ]
    if len(values) > 1 and all(part.stamps for part in parts):
        order, jumps = _by_stamps(parts, day_first)
    else:
        order, jumps = np.arange(len(values)), _by_numbers(found, len(values))
    nodes = np.arange(values.shape[1])
    values[:, nodes, nodes] = 0.0
    empty = values.max(axis=(1, 2))[order] == 0
    if empty.all():
        raise InputError(f"{found[0][0]}: there is no demand between any two nodes")
    if empty.any():
        warn(
            f"{empty.sum()} empty matrices were dropped as missing data; "
            f"the first is {places[order[empty.argmax()]]}"
        )
    kept = np.flatnonzero(~empty)
    gaps = 1 + np.flatnonzero(np.diff(np.cumsum(jumps | empty)[kept]))
    if len(gaps):
        warn(
            f"the series has {len(gaps)} gaps, which no window crosses; "
            f"the first is before {places[order[kept[gaps[0]]]]}"
        )
    unmoved = np.array_equal(order[kept], np.arange(len(values)))
    return values if unmoved else values[order[kept]], tuple(gaps.tolist())


def _by_stamps(parts: list[Matrices], day_first: bool | None) -> tuple[Ints, Bools]:
    stamps = [stamp for part in parts for stamp in part.stamps or ()]
    times, in_seconds = moments(stamps, day_first)
    order = np.argsort(times, kind="stable")
    steps = np.diff(times[order])
    if not steps.all():
        first, again = (stamps[i] for i in order[steps.argmin() :][:2])
        raise InputError(
            f"{again.place}: the time {shown(again.text)} is also that of {first.place}"
        )
    usual = float(np.quantile(steps, 0.5, method="lower"))
    if in_seconds and parts[0].interval and len(steps) < 3:  # too few to show their own interval
        usual = min(usual, parts[0].interval)
    return order, np.append(False, steps > _JUMP * usual)


def _by_numbers(found: list[tuple[str, Matrices]], steps: int) -> Bools:
    """Files of one matrix each that are numbered 7, 8, 10 have lost one."""
    jumps = np.zeros(steps, bool)
    numbers = [re.findall(r"[0-9]{1,18}", name) for name, _ in found]
    if len(found) == steps > 2 and len(set(map(len, numbers))) == 1:
        changes = np.diff(np.array(numbers, np.int64).reshape(steps, -1), axis=0)
        counter = changes[:, changes.any(axis=0)]
        if counter.shape[1] == 1 and np.quantile(counter, 0.5, method="lower") == 1:
            jumps[1:] = counter[:, 0] > 1
    return jumps
