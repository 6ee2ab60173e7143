"""Routings by links, against the same routings written out as paths."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

import te_gym
from te_gym.errors import InputError
from te_gym.simulation import LinkFlows, disturbance, ecmp, simulate

import twin
from cases import SEEDS, diamond, random_action, random_scenario


def by_paths(scenario, random):
    """Random turns down a random order of nodes: the link shares, and every path with its share."""
    graph, network = twin.graph_of(scenario.network), scenario.network
    shares, listed = np.zeros((len(scenario.pairs), network.num_links)), {}
    for row, (src, dst) in enumerate(scenario.pairs.tolist()):
        height = nx.shortest_path_length(graph, target=dst)
        height = {node: hops + random.random() for node, hops in height.items()}
        walks, listed[src, dst] = [((src,), 1.0)] if src in height else [], {}
        weight = random.random(network.num_links)
        while walks:
            walk, share = walks.pop()
            edges = graph[walk[-1]]
            lower = [n for n in edges if height.get(n, np.inf) < height[walk[-1]]]
            total = sum(weight[edges[n]["link"]] for n in lower)
            walks += [((*walk, n), share * weight[edges[n]["link"]] / total) for n in lower]
            if walk[-1] == dst:
                listed[src, dst][walk] = share
                shares[row, [graph.edges[hop]["link"] for hop in pairwise(walk)]] += share
    return LinkFlows(scenario, shares), listed


@pytest.mark.parametrize("objective", ["flow", "mlu"])
@pytest.mark.parametrize("seed", SEEDS)
def test_link_flows_score_and_disturb_as_their_paths_do(seed, objective):
    scenario, random = random_scenario(seed), np.random.default_rng(seed)
    (first, one), (second, other) = by_paths(scenario, random), by_paths(scenario, random)
    union = {pair: list(one[pair] | other[pair]) for pair in one}
    spelt = te_gym.Scenario(scenario.network, scenario.traffic, union)
    splits = np.zeros((2, *spelt.paths.mask.shape))
    for row, (pair, walks) in enumerate(union.items()):
        splits[:, row, : len(walks)] = [
            [each[pair].get(w, 0) for w in walks] for each in (one, other)
        ]
    demand, capacity = scenario.demand(1), scenario.capacity(1)

    ours = simulate(spelt, demand, first, objective, capacity=capacity)
    theirs = twin.simulate(spelt, demand, splits[0], objective, capacity)
    for name in ("value", "mlu", "satisfied", "lost", "splits", "load"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-9)
    moved = disturbance(spelt, demand, *splits, capacity=capacity)
    for routings in [(first, second), (first, splits[1]), (splits[0], second)]:
        assert disturbance(spelt, demand, *routings, capacity=capacity) == pytest.approx(moved)
    if capacity.all():  # the candidate paths then play no part
        assert disturbance(scenario, demand, first, second) == pytest.approx(moved)


@pytest.mark.parametrize("seed", SEEDS)
def test_ecmp_equals_its_twin_on_the_links_that_are_up(seed):
    scenario = random_scenario(seed)
    network, capacity = scenario.network, scenario.capacity(1)
    up, matrix = capacity > 0, np.zeros((network.num_nodes,) * 2)
    matrix[*scenario.pairs.T] = scenario.demand(1) * scenario.paths.bottleneck(capacity).any(axis=1)
    left = te_gym.Network(
        network.src[up], network.dst[up], capacity[up], network.weight[up], network.names
    )
    routing = ecmp(scenario, capacity=capacity)
    outcome = simulate(scenario, scenario.demand(1), routing, "mlu", capacity=capacity)
    assert outcome.mlu == pytest.approx(twin.ecmp_mlu(left, matrix[None])[0])


def test_ecmp_splits_at_each_hop_and_not_over_whole_paths():
    """Three equal paths: one through node 1, and two that part after node 2."""
    network = te_gym.Network([0, 1, 0, 2, 2, 3, 4], [1, 5, 2, 3, 4, 5, 5], 1, [1, 2, 1, 1, 1, 1, 1])
    scenario = te_gym.Scenario(network, np.ones((1, 6, 6)), pairs=[(0, 5)])
    outcome = simulate(scenario, [1], ecmp(scenario), "mlu")
    assert outcome.splits.tolist() == [[0.5, 0.25, 0.25, 0]]


def test_the_papers_example_reroutes_thirty_percent():
    network = te_gym.Network([0, 2, 0, 4, 5, 0, 3], [2, 1, 4, 5, 1, 3, 1], 1)
    paths = {(0, 1): [[0, 2, 1], [0, 4, 5, 1], [0, 3, 1]]}
    scenario = te_gym.Scenario(network, np.ones((1, 6, 6)), paths, pairs=[(0, 1)])
    assert disturbance(scenario, [7], [[0.3, 0.5, 0.2]], [[0.4, 0.2, 0.4]]) == pytest.approx(0.3)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_move_that_a_failure_forces_is_no_disturbance(seed):
    scenario = random_scenario(seed)
    demand, capacity = scenario.demand(1), scenario.capacity(1)
    action = random_action(scenario, np.random.default_rng(seed))
    recovered = twin.simulate(scenario, demand, action, "mlu", capacity).splits
    assert disturbance(scenario, demand, action, recovered, capacity=capacity) < 1e-12


def test_a_partial_flow_sends_its_part_and_may_be_sparse():
    flows = LinkFlows(diamond(), csr_array([[0.2, 0.2, 0, 0]]))
    assert simulate(diamond(), [15], flows).value == pytest.approx(3)
    assert simulate(diamond(), [15], flows, "mlu").value == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("shares", "cause"),
    [
        ([[1, 0.5, 0, 0]], "node 1 sends -0.5 more"),
        ([[1, 1, 1, 1]], "node 0 sends 2 more"),
        ([[1, 1, 0]], r"shape \(1, 3\)"),
        (csr_array([[1.0, 1, 0]]), r"shape \(1, 3\)"),
        ([[np.nan, 1, 0, 0]], "NaN"),
        (csr_array([[-1.0, -1, 0, 0]]), "not negative"),
    ],
)
def test_what_is_not_a_flow_is_refused(shares, cause):
    with pytest.raises(InputError, match=cause):
        LinkFlows(diamond(), shares)


def test_a_loop_another_network_and_latency_are_refused():
    network = te_gym.Network([0, 1, 2, 1], [1, 2, 1, 3], 1)
    scenario = te_gym.Scenario(network, np.ones((1, 4, 4)), pairs=[(0, 3)])
    with pytest.raises(InputError, match="loop"):
        LinkFlows(scenario, [[1, 0.5, 0.5, 1]])
    with pytest.raises(InputError, match="other links"):
        simulate(scenario, [1], ecmp(diamond()))
    with pytest.raises(InputError, match="latency"):
        simulate(scenario, [1], ecmp(scenario), "latency")
