"""A poller visits the pairs one after another, so the rows of one matrix may differ in time."""

import numpy as np

from te_gym._arrays import Bools, Floats, Ints
from te_gym.errors import InputError
from te_gym.formats.text import shown, warn
from te_gym.formats.times import Stamp, moments

_ONE_POLL = 60  # seconds; times that are all further apart are never of one poll


def in_polls(step: Ints, pair: Ints, stamps: list[Stamp]) -> tuple[Ints, list[Stamp]]:
    """Each row's step and each step's time, with the times of one poll taken together."""
    pairs = len(np.unique(pair))
    if len(stamps) < 2 or len(step) >= len(stamps) * pairs:
        return step, stamps
    try:
        times = moments(stamps, None, quiet=True)
    except InputError:
        try:
            times = moments(stamps, True, quiet=True)  # within a day, either order will do
        except InputError:
            return step, stamps
    if not times.in_seconds:
        return step, stamps
    seconds = times.values
    rows = np.lexsort((seconds[step], pair))
    again = np.diff(seconds[step[rows]])[np.diff(pair[rows]) == 0]
    order = np.argsort(seconds, kind="stable")
    starts = _starts(seconds[order], again[again > 0])
    if starts.all():
        if pairs > 2 and len(again) and len(step) < 1.5 * len(stamps):
            warn(
                f"{stamps[0].place}: few pairs have a row at any one time, and each time was read "
                "as a matrix; if the times of one poll differ, round them"
            )
        return step, stamps
    poll = np.empty(len(stamps), np.int64)
    poll[order] = np.cumsum(starts) - 1
    first, second = (stamps[i] for i in order[int(starts.argmin()) - 1 :][:2])
    warn(
        f"{second.place}: {shown(second.text)} was taken for the same poll as {shown(first.text)}; "
        f"so {len(stamps)} times make {starts.sum()} matrices"
    )
    return poll[step], [stamps[i] for i in order[starts]]


def _starts(seconds: Floats, again: Floats) -> Bools:
    """Which of the sorted times start a poll. A poll ends before any pair comes `again`."""
    pauses = np.diff(seconds, prepend=-np.inf)
    steady = len(pauses) > 2 and np.ptp(pauses[1:]) == 0 and pauses[1] >= 5
    if steady or pauses.min() > _ONE_POLL:
        return np.ones(len(seconds), bool)
    if not len(again):
        return np.asarray(pauses > (_ONE_POLL if np.ptp(seconds) < _ONE_POLL else -1))
    period = again.min()
    for share in (2, 4, 8, 16):
        starts = np.asarray(pauses >= period / share)
        spans = seconds[np.append(starts[1:], True)] - seconds[starts]
        if spans.max() < period:
            return np.asarray(starts | (pauses == 0))
    return np.ones(len(seconds), bool)
