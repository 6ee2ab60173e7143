"""The networks and the traffic that pretraining sees. All are drawn here, and none is measured."""

from functools import cache
from typing import Any

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from te_gym import Failures, Network, Scenario

SIZES = {"train": 160, "validation": 12}  # networks
_PAIRS = 600  # the most that a network routes
_CAPACITIES = ((1.0,), (1.0,), (1.0, 2.0, 4.0), (1.0, 4.0, 10.0), (1.0, 1.0, 1.0, 0.25))


@cache
def scenario(split: str, index: int) -> Scenario:
    """The same for every seed of training. Its traffic is left to `demands`."""
    random, net = _random(split, index, 1), network(split, index)
    pairs = np.argwhere(~np.eye(net.num_nodes, dtype=bool))
    pairs = pairs[np.sort(random.permutation(len(pairs))[:_PAIRS])]
    paths, k = ("shortest", "raecke", "disjoint")[index % 3], int(random.choice([2, 3, 4, 4, 4, 6]))
    most = (1 + net.num_links // 40) * (random.random() < 0.4)
    failures = Failures((0, most), seed=index, hold=16)
    return Scenario(
        net, np.zeros((1, net.num_nodes, net.num_nodes)), paths, k, pairs=pairs, failures=failures
    )


@cache
def network(split: str, index: int) -> Network:
    """Points in a square, on a ring or a shortest tree, with more links between near ones."""
    random = _random(split, index, 0)
    nodes = int(np.exp(random.uniform(np.log(5), np.log(40))))
    places = random.random((nodes, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    if random.random() < 0.6:
        ring = np.argsort(np.arctan2(*(places - places.mean(0)).T))
        joined = np.zeros((nodes, nodes), bool)
        joined[ring, np.roll(ring, 1)] = True
    else:
        joined = minimum_spanning_tree(distance).toarray() > 0
    spare = np.argwhere(np.triu(~(joined | joined.T), 1))
    hubs = random.normal(0, random.uniform(0, 1), nodes)
    liking = hubs[spare].sum(1) - random.uniform(0, 4) * np.log(distance[*spare.T])
    count = min(2 + int(nodes * np.exp(random.uniform(-2.3, 0.8))), len(spare) - 1)
    joined[*spare[np.argsort(-liking - random.gumbel(size=len(spare)))[:count]].T] = True
    src, dst = np.nonzero(np.triu(joined | joined.T))
    capacity = random.choice(_CAPACITIES[random.integers(len(_CAPACITIES))], len(src))
    weight = distance[src, dst] + 0.05 if random.random() < 0.5 else np.ones(len(src))
    return Network(np.r_[src, dst], np.r_[dst, src], np.tile(capacity, 2), np.tile(weight, 2))


def _random(split: str, index: int, part: int) -> np.random.Generator:
    return np.random.default_rng([list(SIZES).index(split), index, part])


def demands(on: Scenario, random: np.random.Generator, steps: int, count: int) -> np.ndarray:
    """(steps, count, D) series that each have a character of their own, in the scenario's unit.

    A series is gravity times a log-normal for each pair, with silent pairs, a drift, noise that
    falls with a pair's size, and bursts that last. An even split would load its fullest link to
    between 1 and 30 times its capacity.
    """
    (src, dst), nodes, shape = on.pairs.T, on.network.num_nodes, (steps, count, len(on.pairs))

    def knob(low: float, high: float, chance: float = 1.0) -> Any:
        drawn = np.exp(random.uniform(np.log(low), np.log(high), (count, 1)))
        return drawn * (random.random((count, 1)) < chance)

    def by_node(*lead: int) -> Any:
        sends, receives = random.standard_normal((2, *lead, count, nodes))
        return sends[..., src] + receives[..., dst]

    mass = np.log(np.bincount(on.network.src, on.network.capacity))
    base = np.exp(
        knob(0.5, 1.0, 0.5) * (mass[src] + mass[dst])
        + knob(0.2, 1.2, 0.8) * by_node()
        + knob(0.3, 2.5, 0.7) * random.standard_normal(shape[1:])
    )
    base /= base.mean(1, keepdims=True)
    restless = (base ** -knob(0.05, 0.35, 0.6)).clip(0.2, 3)
    restless = restless * np.exp(knob(0.2, 0.7, 0.5) * random.standard_normal(shape[1:]))
    drift = knob(0.01, 0.2, 0.7) * restless * random.standard_normal(shape)
    drift += knob(0.005, 0.1, 0.5) * by_node(steps)
    noise = (knob(0.03, 1.2) * restless).clip(max=1.6)
    series = base * np.exp(drift.cumsum(0) + noise * random.standard_normal(shape) - noise**2 / 2)

    rate, ending = knob(0.001, 0.04, 0.6), knob(0.08, 0.6)
    height, burst = knob(1.0, 8.0) * base ** knob(0.3, 1.0), np.zeros(shape[1:])
    for step, chance in enumerate(random.random(shape)):
        starts = chance < (rate if step else rate / ending)
        burst = burst * (chance < 1 - ending) + starts * height * random.exponential(size=shape[1:])
        series[step] += burst
    series *= random.random(shape[1:]) >= knob(0.02, 0.6, 0.3)

    even = on.paths.mask / on.paths.mask.sum(1, keepdims=True)
    loads = np.array([on.paths.load(even * mean[:, None]) for mean in series.mean(0)])
    top = (loads / on.network.capacity).max(1, keepdims=True)
    return np.asarray(series * knob(1.0, 30.0) / np.where(top > 0, top, 1))
