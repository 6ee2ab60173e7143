"""The changes to traffic that Teal's section 5.4 tests robustness against."""

from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Floats, number, whole
from te_gym._seeding import random_stream
from te_gym.errors import InputError
from te_gym.traffic.series import Traffic, as_traffic, first_steps, perturbed


def fluctuate(
    traffic: Traffic | ArrayLike, factor: float, *, fit_steps: int, seed: int = 0
) -> Traffic:
    """Add normal noise to each demand, with `factor` times the variance of its step-to-step change.

    A demand that the noise takes below 0 becomes 0. The paper uses factors of 2, 5, 10 and 20.

    Args:
        fit_steps: measure the variance on this many first steps. Give the length of the training
            split, so that the test split cannot shape it.
    """
    series, factor = as_traffic(traffic), number(factor, "factor")
    steps = whole(fit_steps, "fit_steps", 1, len(series))
    if steps < 3:
        raise InputError(f"the variance of changes needs at least 3 matrices, not {steps}")
    mean, square = np.zeros((2, series.num_nodes, series.num_nodes))
    for before, after in pairwise(first_steps(series, steps)):
        mean += (after - before) / (steps - 1)
        square += (after - before) ** 2 / (steps - 1)
    deviation = np.sqrt(factor * np.maximum(square - mean**2, 0.0))
    make = partial(_fluctuated, series, deviation, whole(seed, "seed"))
    return perturbed(series, make)


def redistribute(traffic: Traffic | ArrayLike, share: float) -> Traffic:
    """Rescale each matrix so that what was its largest tenth carries `share` of the total.

    The rest are rescaled to carry the remainder. The paper uses shares of 0.8, 0.6, 0.4 and 0.2.
    A matrix with no volume outside its largest tenth is left as it is.
    """
    series = as_traffic(traffic)
    make = partial(_redistributed, series, number(share, "share", 1))
    return perturbed(series, make)


def _fluctuated(traffic: Traffic, deviation: Floats, seed: int, step: int) -> Floats:
    noise = random_stream("fluctuation", seed, step).standard_normal(deviation.shape)
    return np.maximum(traffic[step] + deviation * noise, 0.0)


def _redistributed(traffic: Traffic, share: float, step: int) -> Floats:
    matrix = traffic[step]
    count = max(1, round(traffic.num_nodes * (traffic.num_nodes - 1) / 10))
    top = np.zeros(matrix.shape, bool)
    top.flat[np.argsort(-matrix, axis=None, kind="stable")[:count]] = True
    large, small = matrix[top].sum(), matrix[~top].sum()
    if not small:
        return matrix
    factor: Floats = (large + small) * np.where(top, share / large, (1 - share) / small)
    return matrix * factor
