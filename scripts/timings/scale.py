"""Paths, the simulator and the first-order oracle on each large network, in a fresh process."""

import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import islice
from multiprocessing import get_context
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import te_gym
from te_gym import oracles, simulation

from .racing import empty_cache

LOADS = {"uscarrier": 2.4, "kdl": 4.6, "asn": 4.5}  # at which the optimum delivers about 90%
GAP = 0.005
SAMPLE = 100  # pairs for networkx


def timed(job: Callable[[], Any], repeats: int = 1) -> tuple[Any, float]:
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = job()
        seconds.append(time.perf_counter() - began)
    return result, float(np.median(seconds))


def networkx_seconds(scenario: te_gym.Scenario) -> float:
    """For all pairs, going by a sample, on which its lengths must equal ours."""
    network, graph = scenario.network, nx.DiGraph()
    graph.add_weighted_edges_from(zip(network.src, network.dst, network.weight, strict=True))
    weight = "weight" if np.ptp(network.weight) else None  # it is faster without
    rows = np.random.default_rng(0).choice(len(scenario.pairs), SAMPLE)
    found, seconds = timed(
        lambda: [
            list(islice(nx.shortest_simple_paths(graph, *scenario.pairs[row], weight), 4))
            for row in rows
        ]
    )
    for paths, lengths in zip(found, scenario.paths.total(network.weight)[rows], strict=True):
        theirs = [nx.path_weight(graph, path, "weight") for path in paths]
        np.testing.assert_allclose(lengths[lengths > 0], theirs)
    return seconds / SAMPLE * len(scenario.pairs)


def scipy_simulation(
    scenario: te_gym.Scenario, demand: np.ndarray, splits: np.ndarray
) -> tuple[float, float]:
    uses, capacity = scenario.paths.incidence(), scenario.network.capacity
    by_link, exists = uses.T.tocsr(), scenario.paths.mask.ravel()
    starts = uses.indptr[:-1][exists]

    def delivered() -> float:
        flow = (splits / np.maximum(splits.sum(axis=1, keepdims=True), 1) * demand[:, None]).ravel()
        used = np.maximum(by_link @ flow / capacity, 1)
        return float((flow[exists] / np.maximum.reduceat(used[uses.indices], starts)).sum())

    return timed(delivered, 3)


def interior_point(scenario: te_gym.Scenario, demand: np.ndarray) -> tuple[float, float]:
    mask, unit = scenario.paths.mask, demand.mean()
    owns = sparse.kron(sparse.eye_array(len(mask)), np.ones((1, mask.shape[1])))
    matrix = sparse.vstack([owns, scenario.paths.incidence().T], "csc")[:, mask.ravel()]
    limits = np.concatenate([demand, scenario.network.capacity]) / unit
    return timed(
        lambda: -linprog(-np.ones(matrix.shape[1]), matrix, limits, method="highs-ipm").fun * unit
    )


def measure(name: str) -> None:
    small = te_gym.load_scenario("sndlib/polska")  # loads the kernels
    oracles.on_paths.ascend(
        simulation.objective.build_model(small, "flow", 0), small.demand(0), small.capacity(0), GAP
    )
    te_gym.load_network(name)
    scenario, paths = timed(lambda: te_gym.load_scenario(name))
    demand, splits = scenario.demand(0) * LOADS[name], scenario.paths.mask * 0.25
    outcome, step = timed(lambda: simulation.simulate(scenario, demand, splits), 5)
    best, solve = timed(lambda: oracles.optimum(scenario, demand, gap=GAP, cache=False))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(
        f"{name}: {scenario.paths.mask.sum():,} paths in {paths:.1f} s; a simulation in "
        f"{step * 1000:.0f} ms; the optimum, {best.bound / demand.sum():.0%} of demand, to "
        f"{best.gap:.2%} in {solve:.1f} s; peak memory {peak:.2f} GB (targets: 2 on kdl, 6 on asn)"
    )
    ratios = {
        "paths, over networkx (targets: 300x on kdl, 50x on asn)": networkx_seconds(scenario)
        / paths
    }
    if name == "uscarrier":
        exact, seconds = interior_point(scenario, demand)
        assert best.value <= exact * (1 + 1e-7) <= best.bound * (1 + 2e-7)
        ratios["the oracle, over HiGHS's interior point (target: 50x)"] = seconds / solve
    if name == "kdl":
        value, seconds = scipy_simulation(scenario, demand, splits)
        np.testing.assert_allclose(outcome.value, value)
        ratios["a simulation, over SciPy's (target: 20x)"] = seconds / step
        ratios["the oracle's time, in SciPy simulations (target: at most 15x)"] = solve / seconds
    for what, ratio in ratios.items():
        print(f"    {what}: {ratio:.1f}x", flush=True)


def main() -> None:
    for name in LOADS:
        with empty_cache(), ProcessPoolExecutor(1, get_context("spawn")) as pool:
            pool.submit(measure, name).result()
