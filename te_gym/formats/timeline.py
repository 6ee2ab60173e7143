"""Putting the matrices of some files in order, and finding where the series breaks."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from te_gym._arrays import Bools, Floats, Ints
from te_gym.errors import InputError
from te_gym.formats import account
from te_gym.formats.entries import Matrices
from te_gym.formats.text import shown, warn
from te_gym.formats.times import Stamp, moments, time_in

_JUMP = 1.5  # usual intervals


class Timeline(NamedTuple):
    order: Ints
    jumps: Bools  # in that order: whether a matrix does not follow on from the one before
    places: list[str]
    interval: float | None = None  # in seconds
    shown: Callable[[int], str] | None = None  # a matrix's time


def in_order(found: list[tuple[str, Matrices]], day_first: bool | None) -> Timeline:
    """By the matrices' own times; or as they come, unless titles or files' names say otherwise."""
    places = [
        f"{name}, matrix {i + 1}" if len(part.values) > 1 else name
        for name, part in found
        for i in range(len(part.values))
    ]
    stated = found[0][1].interval
    plain = Timeline(np.arange(len(places)), _by_numbers(found, len(places)), places, stated)
    stamps = [stamp for _, part in found for stamp in part.stamps or ()]
    if len(stamps) == len(places):
        with suppress(*[InputError] * (len(places) == 1)):  # a lone time orders nothing
            return _by_stamps(stamps, places, stated, day_first)
        return plain
    if stamps:
        name = next(name for name, part in found if not part.stamps)
        warn(f"{name} has no times, so those of the other files were left out")
    titles = [hint for _, part in found for hint in part.hints]
    dated = found if time_in(PurePath(found[0][0]).name) else []
    names = [Stamp(time, name) for name, _ in dated if (time := time_in(PurePath(name).name))]
    for hints in (titles, names):
        if 1 < len({hint.text for hint in hints}) == len(hints) == len(places):
            try:
                hinted = _by_stamps(hints, places, stated, day_first)
            except InputError as error:
                warn(f"{error}; so the matrices are in the order in which they came")
                continue
            if not np.array_equal(hinted.order, plain.order):
                warn(
                    f"{hints[0].place}: the matrices were put in order of times like "
                    + shown(hints[0].text)
                )
                return hinted
            return hinted._replace(jumps=plain.jumps)
    return plain


def without_empty(values: Floats, line: Timeline) -> tuple[Floats, tuple[int, ...]]:
    """The steps that are not empty, in order, and those among them that do not follow on."""
    order, places = line.order, line.places
    empty = values.reshape(len(values), -1).max(axis=1, initial=0)[order] == 0
    if empty.all():
        raise InputError(f"{places[0]}: there is no demand between any two nodes")
    if empty.any():
        warn(
            f"{empty.sum()} empty matrices were dropped as missing data; "
            f"the first is {places[order[empty.argmax()]]}"
        )
    kept = np.flatnonzero(~empty)
    gaps = 1 + np.flatnonzero(np.diff(np.cumsum(line.jumps | empty)[kept]))
    if len(gaps):
        warn(
            f"the series has {len(gaps)} gaps, which no window crosses; "
            f"the first is before {places[order[kept[gaps[0]]]]}"
        )
    first, last = map(line.shown, order[kept[[0, -1]]].tolist()) if line.shown else (None, None)
    account.record(first_time=first, last_time=last, interval=line.interval)
    unmoved = np.array_equal(order[kept], np.arange(len(values)))
    return values if unmoved else values[order[kept]], tuple(gaps.tolist())


def _by_stamps(
    stamps: list[Stamp], places: list[str], stated: float | None, day_first: bool | None
) -> Timeline:
    times = moments(stamps, day_first)
    order = np.argsort(times.values, kind="stable")
    steps = np.diff(times.values[order])
    if not steps.all():
        first, again = (stamps[i] for i in order[steps.argmin() :][:2])
        raise InputError(
            f"{again.place}: the time {shown(again.text)} is also that of {first.place}"
        )
    usual = float(np.quantile(steps, 0.5, method="lower")) if len(steps) else np.inf
    if times.in_seconds and stated and len(steps) < 3:  # too few to show their own interval
        usual = min(usual, stated)
    jumps = np.append(False, steps > _JUMP * usual)
    minutes = 60 * np.round(usual / 60)  # polls that come a little late are meant to be regular
    interval = float(minutes if usual < np.inf and abs(usual - minutes) < 0.04 * usual else usual)
    known = times.in_seconds and interval < np.inf
    return Timeline(
        order, jumps, places, interval if known else stated, lambda i: times.shown(i, stamps[i])
    )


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
