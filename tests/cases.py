"""Inputs that many tests share."""

import os
import re
from pathlib import Path

import numpy as np
import pytest

import te_gym

from published import LARGE

ROOT = Path(__file__).parent.parent
PUBLIC = [
    f"te_gym{suffix}"
    for suffix in (
        "",
        ".agents",
        ".agents.nn",
        ".envs",
        ".errors",
        ".methods",
        ".oracles",
        ".simulation",
        ".traffic",
    )
]
OBJECTIVES = ["flow", "latency", "mlu"]
SEEDS = range(12)

_mirror = os.environ.get("TE_GYM_MIRROR")
MIRROR = Path(_mirror).resolve() if _mirror and Path(_mirror).is_dir() else None
needs_data = pytest.mark.skipif(not _mirror, reason="needs the public data: set TE_GYM_MIRROR")
needs_folder = pytest.mark.skipif(not MIRROR, reason="needs TE_GYM_MIRROR to be a folder")

ALL_TASKS = [
    pytest.param(name, marks=[] if re.search("Demo|Brain|Volatile|Zoo", name) else needs_data)
    for name in te_gym.task_names()
]
TASKS = [task for task in ALL_TASKS if task.values[0] not in LARGE]  # those that are quick to sweep
DEMOS = [name for name in te_gym.task_names() if "Demo" in name]

SMALL_TASK = """\
version: 1
environment: Allocation-v0
network: sndlib/polska
traffic: {model: heavy-tailed, steps: 60, total: 6.4}
"""

CRITICAL_TASK = """\
environment: CriticalFlow-v0
network: sndlib/polska
traffic: {model: modulated-gravity, steps: 100, noise: 0.1}
paths: raecke
options: {max_flows: 10}
"""

RANGE_TASK = """\
environment: RangeRouting-v0
network: gabriel/10/2
core: true
traffic: {model: modulated-gravity, steps: 150, noise: 0.1, period: 40}
paths: raecke
options: {history: 4}
"""


def random_network(seed, unit=1.0):
    """Uneven capacities and weights, with one-way links and ties; some are not connected."""
    random = np.random.default_rng(seed)
    nodes = random.integers(4, 9)
    joined = np.triu(random.random((nodes, nodes)) < 0.5, 1)
    joined |= np.eye(nodes, k=1, dtype=bool)
    joined = (joined | joined.T) & ~(np.tril(random.random((nodes, nodes)) < 0.15))
    src, dst = random.permutation(np.argwhere(joined)).T
    capacity = random.choice([1.0, 2.5, 10.0], len(src)) * unit
    return te_gym.Network(src, dst, capacity, random.integers(1, 4, len(src)))


def random_scenario(seed, unit=1.0, steps=10):
    """Congested, with idle pairs, missing slots, and in turn no, total and partial failures."""
    network, random = random_network(seed, unit), np.random.default_rng([seed, 1])
    shape = (steps, network.num_nodes, network.num_nodes)
    traffic = random.lognormal(0, 1, shape) * (random.random(shape) < 0.8) * unit
    failures = [None, te_gym.Failures((0, 2), seed=seed), te_gym.Failures(2, 0.6, seed)][seed % 3]
    paths = "disjoint" if seed % 4 == 3 else "shortest"
    return te_gym.Scenario(network, traffic, paths, 2 + seed % 4, failures=failures)


def random_action(scenario, random):
    """Rows above and below 1, zero rows, one-hot rows, and values outside the action space."""
    pairs, slots = shape = scenario.paths.mask.shape
    action = random.random(shape) * random.choice([0, 0.2, 1, 3], (pairs, 1))
    action[random.random(shape) < 0.1] = -0.5
    sharp = random.random(pairs) < 0.3
    action[sharp] = np.eye(slots)[random.integers(slots, size=sharp.sum())]
    return action


def diamond(demand=15.0, **options):
    """One pair, 0 to 3, with a short path of capacity 10 and one twice as long of capacity 4."""
    network = te_gym.Network([0, 1, 0, 2], [1, 3, 2, 3], [10, 20, 4, 8], [1, 1, 2, 2])
    traffic = np.zeros((1, 4, 4))
    traffic[0, 0, 3] = demand
    return te_gym.Scenario(network, traffic, k=3, pairs=[(0, 3)], **options)


def flow_scenario(seed, unit=1.0, mix=(1, 1, 1)):
    """`random_scenario`, as 150 flows in no order. Some are larger than any link."""
    scenario, random = random_scenario(seed, unit), np.random.default_rng([seed, 2])
    src, dst = scenario.pairs[random.integers(len(scenario.pairs), size=150)].T
    volume = random.lognormal(-2, 1.5, (10, 150)) * (random.random((10, 150)) < 0.95) * unit
    qos = random.choice([1, 2, 3], 150, p=np.divide(mix, sum(mix)))
    flows = te_gym.traffic.Flows(scenario.network, src, dst, volume, qos, np.arange(150) % 7)
    return scenario.with_traffic(flows)


def diamond_flows(volume, qos=None):
    ends = np.zeros(len(volume)), np.full(len(volume), 3)
    return diamond().with_traffic(te_gym.traffic.Flows(diamond().network, *ends, volume, qos))
