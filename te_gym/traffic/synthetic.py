"""Synthetic traffic for any network.

A matrix depends on the seed and its step alone, so a series costs no memory and can be read in any
order. `total` is the expected sum of a matrix. By default it would fill a fifth of the network's
capacity on fewest-hop paths; `oracles.calibrate` scales a scenario to an exact load instead.
"""

from functools import cache, lru_cache, partial

import numpy as np

from te_gym._arrays import Floats, Ints, number, whole
from te_gym._seeding import random_stream
from te_gym.network.graph import Network, checked_network, distances
from te_gym.traffic.series import Traffic

_DEFAULT_FILL = 0.2
_LONGEST_BURST = 10  # steps
_TURN = 50  # steps
_PEAKS = ((1.1, 1.05), (5.0, 1.5))  # stable and dynamic; daily and hourly


def gravity(
    network: Network,
    steps: int = 1000,
    *,
    seed: int = 0,
    total: float | None = None,
    noise: float = 0.25,
) -> Traffic:
    """Demand in proportion to the capacity that leaves its source and enters its destination.

    Args:
        noise: the sigma of a log-normal factor of mean 1, drawn for each pair and step.
    """
    base = _by_capacity(checked_network(network), total)
    make = partial(noisy, base, number(noise, "noise", 5), whole(seed, "seed"))
    return Traffic(make, steps, network.num_nodes, synthetic=True)


def modulated_gravity(
    network: Network,
    steps: int = 1000,
    *,
    seed: int = 0,
    total: float | None = None,
    noise: float = 0.25,
    swing: float = 0.5,
    period: float = 288,
) -> Traffic:
    """Gravity between random node masses that each follow a cycle, out of phase with the others.

    The textbook model scales one matrix up and down, so one routing is optimal throughout. Here the
    busy nodes change with the time of day, and so does the best routing.

    Args:
        noise: as in `gravity`.
        swing: how far a node's mass moves from its mean, as a share of it.
        period: the steps in one cycle; 288 is a day of 5-minute steps.
    """
    network = checked_network(network)
    random = random_stream("modulated gravity", whole(seed, "seed"))
    sends, receives = random.uniform(0.1, 1.0, (2, network.num_nodes))
    phase = random.uniform(0.0, np.pi, network.num_nodes)  # half a day apart at most
    swing, period = number(swing, "swing", 1), number(period, "period", positive=True)
    cycle_mean = 1 + swing**2 / 2 * np.cos(phase[:, None] - phase)
    base = to_total(np.outer(sends, receives) * cycle_mean, network, total) / cycle_mean
    make = partial(_cyclic, base, phase, swing, period, number(noise, "noise", 5), seed)
    return Traffic(make, steps, network.num_nodes, synthetic=True)


def heavy_tailed(
    network: Network,
    steps: int = 1000,
    *,
    seed: int = 0,
    total: float | None = None,
    noise: float | None = None,
    sigma: float = 2.48,
) -> Traffic:
    """Log-normal demands, of which a few carry most of the volume.

    The pairs' sizes are evenly spaced quantiles of the law, dealt out at random, so a small network
    has the same tail under every seed.

    Args:
        noise: the part of `sigma` that is drawn afresh for each pair and step; 0.5 by default.
        sigma: of the logarithm of a demand. At 2.48 the largest tenth of the demands carry 88.4% of
            the volume on a large network, as in Teal's trace.
    """
    network = checked_network(network)
    pairs = ~np.eye(network.num_nodes, dtype=bool)
    ranks = random_stream("heavy tail", whole(seed, "seed")).permutation(int(pairs.sum()))
    sizes = np.zeros(pairs.shape)
    sizes[pairs], noise = log_normal(ranks, sigma, noise)
    make = partial(noisy, to_total(sizes, network, total), noise, seed)
    return Traffic(make, steps, network.num_nodes, synthetic=True)


def two_regimes(
    network: Network, steps: int = 1000, *, seed: int = 0, total: float | None = None
) -> Traffic:
    """Stable and dynamic traffic in turns of 50 steps, after FlexDATE's section VI-A.

    Both are gravity by capacity under a daily and an hourly cycle of 5-minute steps. Their peaks
    are 1.1 and 1.05 times the mean when stable, and 5 and 1.5 times when dynamic, as in the paper.
    The rest is our reading of it: each node has its own phases, and a demand is also multiplied by
    log-normal noise of sigma 0.05 when stable, and by an exponential draw of mean 1 when dynamic.
    """
    base = _by_capacity(checked_network(network), total)
    phases = random_stream("two regimes", whole(seed, "seed")).uniform(0, np.pi / 2, (2, len(base)))
    make = partial(_in_regime, base, (phases[:, :, None] + phases[:, None]) / 2, seed)
    return Traffic(make, steps, network.num_nodes, synthetic=True)


def bursty(
    network: Network,
    steps: int = 1000,
    *,
    seed: int = 0,
    total: float | None = None,
    noise: float = 0.25,
    rate: float = 0.02,
    size: float = 3.0,
) -> Traffic:
    """`modulated_gravity` at 1-minute steps, with bursts of 1 to 10 steps on single demands.

    Args:
        noise: as in `gravity`.
        rate: the chance that a burst starts on a demand at a step.
        size: the mean of what a burst adds, in multiples of the demand; it is exponential.
    """
    calm = modulated_gravity(network, steps, seed=seed, total=total, noise=noise, period=1440)
    make = partial(_with_bursts, calm, number(rate, "rate", 1), number(size, "size"), seed)
    return Traffic(make, steps, network.num_nodes, synthetic=True)


def volatile(
    network: Network,
    steps: int = 1000,
    *,
    seed: int = 0,
    total: float | None = None,
    sigma: float = 1.5,
    swing: float = 0.5,
) -> Traffic:
    """Independent matrices, in which no pair is larger than another in the long run.

    Args:
        sigma: of a log-normal factor for each pair.
        swing: the sigma of one for each source, and of one for each destination.
    """
    base = to_total(np.ones((checked_network(network).num_nodes,) * 2), network, total)
    sigmas = number(sigma, "sigma", 5), number(swing, "swing", 5)
    make = partial(_independent, base, *sigmas, whole(seed, "seed"))
    return Traffic(make, steps, network.num_nodes, synthetic=True)


def _independent(base: Floats, sigma: float, swing: float, seed: int, step: int) -> Floats:
    normal = random_stream("volatile", seed, step).standard_normal((len(base) + 2, len(base)))
    exponent = sigma * normal[2:] + swing * (normal[0, :, None] + normal[1])
    return np.asarray(base * np.exp(exponent - sigma**2 / 2 - swing**2))


def log_normal(ranks: Ints, sigma: float, noise: float | None) -> tuple[Floats, float]:
    """Sizes at evenly spaced quantiles, and the noise that brings their spread up to `sigma`."""
    from scipy.special import ndtri

    sigma = number(sigma, "sigma", 10)
    noise = min(0.5, sigma) if noise is None else number(noise, "noise", min(sigma, 5))
    return np.exp(np.sqrt(sigma**2 - noise**2) * ndtri((ranks + 0.5) / len(ranks))), noise


def _by_capacity(network: Network, total: float | None) -> Floats:
    leaving = np.bincount(network.src, network.capacity, network.num_nodes)
    entering = np.bincount(network.dst, network.capacity, network.num_nodes)
    return to_total(np.outer(leaving / leaving.sum(), entering / entering.sum()), network, total)


def to_total(shape: Floats, network: Network, total: float | None) -> Floats:
    """`shape` on the pairs that can reach each other, scaled to sum to `total`."""
    hops = distances(network, np.where(network.capacity > 0, 1.0, np.inf))
    hops[np.isinf(hops)] = 0.0
    shape = np.where(hops > 0, shape, 0.0)
    if total is None:
        return shape * float(_DEFAULT_FILL * network.capacity.sum() / (shape * hops).sum())
    return shape * float(number(total, "total", positive=True) / shape.sum())


def noisy(base: Floats, noise: float, seed: int, step: int) -> Floats:
    return base * random_stream("noise", seed, step).lognormal(-(noise**2) / 2, noise, base.shape)


def _cyclic(
    base: Floats, phase: Floats, swing: float, period: float, noise: float, seed: int, step: int
) -> Floats:
    mass = 1 + swing * np.sin(2 * np.pi * step / period + phase)
    return noisy(base * np.outer(mass, mass), noise, seed, step)


def _with_bursts(calm: Traffic, rate: float, size: float, seed: int, step: int) -> Floats:
    matrix, factor = calm[step], np.ones(1)
    for age in reversed(range(_LONGEST_BURST)):
        starts, height, span = _bursts(seed, step + _LONGEST_BURST - age, len(matrix))
        factor = factor + size * height * (starts < rate) * (span >= age)
    return np.asarray(matrix * factor / (1 + rate * size * (_LONGEST_BURST + 1) / 2))


@lru_cache(maxsize=_LONGEST_BURST + 1)
def _bursts(seed: int, start: int, nodes: int) -> tuple[Floats, Floats, Floats]:
    starts, height, span = random_stream("burst", seed, start).rand(3, nodes, nodes)
    return starts, -np.log1p(-height), span * _LONGEST_BURST


def _in_regime(base: Floats, phases: Floats, seed: int, step: int) -> Floats:
    from scipy.special import i0

    dynamic = step // _TURN % 2
    for period, phase, peak in zip((288, 12), phases, _PEAKS[dynamic], strict=True):
        bend = _sharpness(peak)
        base = base * np.exp(bend * np.sin(2 * np.pi * step / period + phase)) / i0(bend)
    if not dynamic:
        return noisy(base, 0.05, seed, step)
    return base * random_stream("bursts", seed, step).exponential(size=base.shape)


@cache
def _sharpness(peak: float) -> float:
    """The b at which the cycle `exp(b sin) / I0(b)`, whose mean is 1, has this peak."""
    from scipy.optimize import brentq
    from scipy.special import i0

    return round(brentq(lambda bend: np.exp(bend) / i0(bend) - peak, 0, 100), 6)
