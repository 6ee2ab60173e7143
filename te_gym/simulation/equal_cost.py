"""Hop-by-hop ECMP, and any other routing that forwards by destination alone."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from te_gym._arrays import Floats, Ints
from te_gym._compile import kernel
from te_gym.network.search import FAR, distances_to, search_graph
from te_gym.scenarios.scenario import Scenario, checked_scenario
from te_gym.simulation.inputs import checked_capacity
from te_gym.simulation.link_flows import LinkFlows


def ecmp(scenario: Scenario, *, capacity: ArrayLike | None = None) -> LinkFlows:
    """Each node splits evenly over its next hops on shortest paths, by weight.

    That is not an even split over whole paths. The paths are those of the links that `capacity`
    leaves up, as after OSPF has converged.
    """
    network = checked_scenario(scenario).network
    up = checked_capacity(scenario, capacity) > 0
    graph = search_graph(network)
    graph = graph._replace(length=np.where(up, graph.length, FAR))
    distance = np.array([distances_to(graph, target) for target in range(network.num_nodes)])
    shortest = distance[:, network.src] == distance[:, network.dst] + graph.length
    return by_destination(scenario, (shortest & up) * 1.0)


def by_destination(scenario: Scenario, weight: Floats) -> LinkFlows:
    """Traffic for node t leaves a node in proportion to the loop-free `weight[t]` of its links."""
    network, pairs = scenario.network, scenario.pairs
    entries = _forward(weight, network.src, network.dst, pairs)
    shape = (len(pairs), network.num_links)
    return LinkFlows(scenario, csr_array((entries[2], entries[:2]), shape))


@kernel
def _forward(weight: Floats, src: Ints, dst: Ints, pairs: Ints) -> tuple[Ints, Ints, Floats]:
    rows, links, shares = [0][:0], [0][:0], [0.0][:0]
    for target in range(len(weight)):
        order, outflow = _in_order(weight[target], src, dst, len(weight))
        for pair in np.flatnonzero(pairs[:, 1] == target):
            held = np.zeros(len(weight))
            held[pairs[pair, 0]] = 1.0
            for link in order:
                if held[src[link]] > 0.0:
                    rows.append(int(pair))
                    links.append(link)
                    shares.append(held[src[link]] * weight[target, link] / outflow[src[link]])
                    held[dst[link]] += shares[-1]
    return np.array(rows), np.array(links), np.array(shares)


@kernel
def _in_order(weight: Floats, src: Ints, dst: Ints, nodes: int) -> tuple[Ints, Floats]:
    """The links in use, farthest from the destination first, and each node's total weight."""
    used, height, outflow = np.flatnonzero(weight), np.zeros(nodes), np.zeros(nodes)
    for link in used:
        outflow[src[link]] += weight[link]
    for _ in range(nodes):
        before = height.sum()
        for link in used:
            height[src[link]] = max(height[src[link]], height[dst[link]] + 1.0)
        if height.sum() == before:
            break
    return used[np.argsort(-height[src[used]], kind="mergesort")], outflow
