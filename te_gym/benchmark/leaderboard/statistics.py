"""Intervals and aggregates over seeds, after Agarwal et al., "Deep Reinforcement Learning at the
Edge of the Statistical Precipice", NeurIPS 2021.

`runs` holds a method's scores: an array for each task, with a score for each seed. Every task
counts the same, however many seeds it has. With equally many, the figures are those of the authors'
package, rliable.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from te_gym._arrays import Floats
from te_gym._seeding import random_stream

DECIMALS = 4  # shown, and so compared
_DRAWS = 2000

Runs = Sequence[Floats]


class Estimate(NamedTuple):
    """A value, and the ends of its 95% percentile-bootstrap interval."""

    value: float
    low: float
    high: float


def mean(scores: Floats) -> Estimate:
    return _estimate(_resampled([scores])[0].mean(axis=1))


def interquartile_mean(runs: Runs) -> Estimate:
    """The mean without the highest and the lowest quarter of the runs, rounded down to whole runs.

    Where tasks have unequal numbers of runs, each one's are repeated until all have as many.
    """
    count = len(runs) * math.lcm(*map(len, runs))
    cut = count // 4 / count
    scores = np.concatenate(_resampled(runs), axis=1)
    weights = np.concatenate([np.full(len(one), 1 / len(one) / len(runs)) for one in runs])
    order = scores.argsort(axis=1)
    ends = weights[order].cumsum(axis=1).clip(cut, 1 - cut)
    inside = np.diff(ends, axis=1, prepend=cut) / (1 - 2 * cut)
    return _estimate((inside * np.take_along_axis(scores, order, 1)).sum(axis=1))


def profile(runs: Runs, thresholds: Floats) -> tuple[Floats, Floats, Floats]:
    """The share of runs that score above each threshold, and the ends of its interval."""
    shares = sum((one[..., None] > thresholds).mean(axis=1) for one in _resampled(runs))
    shares = np.asarray(shares) / len(runs)
    low, high = np.percentile(shares[1:], (2.5, 97.5), axis=0)
    return shares[0], low, high


def improvement(runs: Runs, rivals: Runs) -> Estimate:
    """The chance that a run beats a rival's on a random task. A tie counts as a half."""
    drawn = _resampled([*runs, *rivals])
    wins = [
        (np.sign(ours[:, :, None] - theirs[:, None]).mean(axis=(1, 2)) + 1) / 2
        for ours, theirs in zip(drawn[: len(runs)], drawn[len(runs) :], strict=True)
    ]
    return _estimate(np.mean(wins, axis=0))


def ranks(estimates: Sequence[Estimate]) -> list[tuple[int, int]]:
    """The best and the worst rank that each could have. Intervals that overlap decide nothing."""
    low, high = np.reshape([one[1:] for one in estimates], (-1, 2)).round(DECIMALS).T
    above = low[:, None] > high  # [i, j] whether i lies wholly above j
    best, worst = 1 + above.sum(axis=0), len(estimates) - above.sum(axis=1)
    return list(zip(best.tolist(), worst.tolist(), strict=True))


def _resampled(runs: Runs) -> list[Floats]:
    """For each task, a row of its scores, and then rows drawn from them with replacement."""
    random = random_stream("bootstrap")
    return [
        np.vstack([one, one[random.randint(len(one), size=(_DRAWS, len(one)))]])
        for one in map(np.sort, runs)
    ]


def _estimate(values: Floats) -> Estimate:
    low, high = np.percentile(values[1:], (2.5, 97.5))
    return Estimate(float(values[0]), float(min(low, values[0])), float(max(high, values[0])))
