"""Synthetic flows between endpoints, after what MegaTE's section 6.1 says of its private trace."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Floats, Ints, amounts, number, totals, whole
from te_gym._seeding import random_stream
from te_gym.errors import InputError
from te_gym.network.graph import Network, checked_network
from te_gym.traffic.flows import CLASSES, Flows, generated
from te_gym.traffic.series import Traffic, as_traffic
from te_gym.traffic.synthetic import log_normal, noisy, to_total

MIX = (0.15, 0.45, 0.4)
_SIGMA = 2.0
_WEIBULL = 0.6  # its shape
_FLOWS_AN_ENDPOINT = 8
_MOST = 10**8


def endpoint_flows(
    network: Network,
    steps: int = 1000,
    *,
    seed: int = 0,
    total: float | None = None,
    endpoints: int | None = None,
    flows: int | None = None,
    mix: Sequence[float] = MIX,
    noise: float | None = None,
    sigma: float = _SIGMA,
    limit: float | None = None,
) -> Flows:
    """Flows between random endpoints. A few sites have most endpoints, and a few flows most volume.

    The sites' sizes are evenly spaced quantiles of a Weibull law of shape 0.6, and the flows' those
    of a log-normal one, each dealt out at random.

    Args:
        total: the expected sum of all volumes; by default as for the matrices' models.
        endpoints: in all, with at least one at each site; 10 a site by default.
        flows: in all; 8 an endpoint by default.
        mix: the chances that a flow is of class 1, 2 and 3.
        noise, sigma: as in `heavy_tailed`. At 2 the largest tenth carry 76% of the volume.
        limit: the most that one flow sends, as an endpoint's own interface would cap it. It is
            applied after `total`, and is half the mean link capacity by default.
    """
    nodes = checked_network(network).num_nodes
    random = random_stream("endpoints", whole(seed, "seed"))
    endpoints = whole(10 * nodes if endpoints is None else endpoints, "endpoints", nodes, _MOST)
    flows = whole(_FLOWS_AN_ENDPOINT * endpoints if flows is None else flows, "flows", 1, _MOST)
    sites = (-np.log((random.permutation(nodes) + 0.5) / nodes)) ** (1 / _WEIBULL)
    at_site = 1 + _shared_out(endpoints - nodes, sites)
    expected = to_total(np.outer(at_site, at_site).astype(float), network, total)
    counts = random.multinomial(flows, expected[expected > 0] / expected.sum())
    columns = _columns(np.repeat(np.flatnonzero(expected), counts), at_site, mix, random)
    sizes, noise = log_normal(random.permutation(flows), sigma, noise)
    limit = number(network.capacity.mean() / 2 if limit is None else limit, "limit", positive=True)
    volume = partial(_limited, sizes * (expected.sum() / sizes.sum()), noise, seed, limit)
    return generated(columns, volume, steps, nodes)


def into_flows(
    traffic: Traffic | ArrayLike,
    flows: int | None = None,
    *,
    seed: int = 0,
    mix: Sequence[float] = MIX,
) -> Flows:
    """Matrices cut into synthetic flows that sum to them, with sizes as in `endpoint_flows`.

    Every pair gets one flow, and the rest go by the first matrix. There are 8 a pair by default.
    """
    series = as_traffic(traffic)
    nodes, random = series.num_nodes, random_stream("into flows", whole(seed, "seed"))
    pairs, first = np.flatnonzero(1 - np.eye(nodes)), series[0].ravel()
    flows = whole(8 * len(pairs) if flows is None else flows, "flows", len(pairs), _MOST)
    counts = 1 + _shared_out(
        flows - len(pairs), first[pairs] if first.any() else np.ones(len(pairs))
    )
    cell = np.repeat(pairs, counts)
    at_site = np.bincount(cell // nodes) // _FLOWS_AN_ENDPOINT + 1
    sizes, noise = log_normal(random.permutation(flows), _SIGMA, None)
    volume = partial(_shares_of, series, cell, sizes, noise, seed)
    cut = generated(_columns(cell, at_site, mix, random), volume, len(series), nodes)
    return cut._replace(_split_at=series._split_at, _gaps=series._gaps)


def _shared_out(count: int, weights: Floats) -> Ints:
    ends = np.rint(np.cumsum(weights) / weights.sum() * count).astype(np.int64)
    return np.asarray(np.diff(ends, prepend=0))


def _columns(
    cell: Ints, at_site: Ints, mix: Sequence[float], random: np.random.RandomState
) -> dict[str, Ints]:
    """For flows in these cells of the matrix, their sites, and a random class and sender."""
    chances = amounts(mix, "mix", (CLASSES,))
    if not chances.any():
        raise InputError("mix must give some class a chance")
    src, dst = np.divmod(cell, len(at_site))
    qos = 1 + np.searchsorted(
        np.cumsum(chances)[:-1] / chances.sum(), random.rand(len(cell)), "right"
    )
    sender = (np.cumsum(at_site) - at_site)[src] + random.rand(len(cell)) * at_site[src]
    return {"src": src, "dst": dst, "qos": qos, "endpoint": sender.astype(np.int64)}


def _limited(sizes: Floats, noise: float, seed: int, limit: float, step: int) -> Floats:
    return np.minimum(noisy(sizes, noise, seed, step), limit)


def _shares_of(
    series: Traffic, cell: Ints, sizes: Floats, noise: float, seed: int, step: int
) -> Floats:
    sizes, matrix = noisy(sizes, noise, seed, step), series[step].ravel()
    return sizes / totals(cell, sizes, len(matrix))[cell] * matrix[cell]
