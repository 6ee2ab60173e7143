"""Paths, the simulator, the oracle and the agents on each large network, in a fresh process."""

from itertools import islice

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import te_gym
from te_gym import oracles, simulation
from te_gym.methods.context import context_for
from te_gym.methods.registry import installed_method

from .jobs import scipy_simulation
from .stopwatch import empty_cache, in_fresh_process, peak_memory, timed

GAP = 0.005
SAMPLE = 100  # pairs for networkx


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


def interior_point(scenario: te_gym.Scenario, demand: np.ndarray) -> tuple[float, float]:
    mask, unit = scenario.paths.mask, demand.mean()
    owns = sparse.kron(sparse.eye_array(len(mask)), np.ones((1, mask.shape[1])))
    matrix = sparse.vstack([owns, scenario.paths.incidence().T], "csc")[:, mask.ravel()]
    limits = np.concatenate([demand, scenario.network.capacity]) / unit
    return timed(
        lambda: -linprog(-np.ones(matrix.shape[1]), matrix, limits, method="highs-ipm").fun * unit
    )


def measure(name: str) -> None:
    task, small = (
        te_gym.load_task(f"Allocation-{name}-v0"),
        te_gym.load_scenario("sndlib/germany50", k=40),
    )
    oracles.optimum(small, 3 * small.demand(0), gap=GAP)  # loads the kernels
    te_gym.load_network(name.lower())
    paths = timed(lambda: te_gym.load_scenario(name.lower()))[1]
    scenario, context = task.scenario, context_for(task, 0, "cpu")
    demand, splits = scenario.demand(0), scenario.paths.mask * 0.25
    outcome, step = timed(lambda: simulation.simulate(scenario, demand, splits), 9)
    # From cold each time; the time depends on the matrix.
    solves = [
        timed(lambda t=t: oracles.optimum(scenario, scenario.demand(t), gap=GAP, cache=False).gap)
        for t in range(3)
    ]
    solve, seconds = float(np.median([spent for _, spent in solves])), {}
    env = context.make_env()
    observation = env.reset(options={"index": 0})[0]
    for agent in ("load-gnn", "teal"):
        policy = installed_method(agent)(context)
        action, seconds[agent] = timed(lambda decide=policy: decide(observation), 3)
    env.step(action)
    print(
        f"{name}: {scenario.paths.mask.sum():,} paths in {paths:.1f} s; a simulation in "
        f"{step * 1000:.1f} ms; the optimum to {max(gap for gap, _ in solves):.2%} in "
        f"{solve:.1f} s; a decision of teal in {seconds['teal']:.2f} s and of load-gnn in "
        f"{seconds['load-gnn']:.2f} s; peak memory {peak_memory():.2f} GB "
        "(targets: 2 on Kdl, 6 on ASN)"
    )
    ratios = {
        "paths, over networkx (targets: 300x on Kdl, 50x on ASN)": networkx_seconds(scenario)
        / paths
    }
    if name == "UsCarrier":
        best, (exact, slow) = (
            oracles.optimum(scenario, demand, gap=GAP),
            interior_point(scenario, demand),
        )
        assert best.value <= exact * (1 + 1e-7) <= best.bound * (1 + 2e-7)
        ratios["the oracle, over HiGHS's interior point (target: 50x)"] = slow / solves[0][1]
    if name == "Kdl":
        plain = scipy_simulation(scenario, demand, splits)
        np.testing.assert_allclose(outcome.value, plain())
        slow = timed(plain, 5)[1]
        ratios["teal's decision, in SciPy simulations (target: at most 3x)"] = (
            seconds["teal"] / slow
        )
        ratios["the oracle's time, in SciPy simulations (target: at most 15x)"] = solve / slow
    for what, ratio in ratios.items():
        print(f"    {what}: {ratio:.1f}x", flush=True)


def main() -> None:
    for name in ("UsCarrier", "Kdl", "ASN"):
        with empty_cache():
            in_fresh_process(measure, name)
