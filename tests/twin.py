"""The rules once more, in plain Python, sharing no code with the suite but its list of paths."""

from itertools import pairwise
from types import SimpleNamespace

import networkx as nx
import numpy as np
from scipy.optimize import linprog


def graph_of(network):
    graph = nx.DiGraph()
    graph.add_nodes_from(range(network.num_nodes))
    for link, (a, b) in enumerate(zip(network.src.tolist(), network.dst.tolist(), strict=True)):
        graph.add_edge(a, b, link=link, weight=network.weight[link])
    return graph


def paths_of(scenario):
    """For each pair, its paths as lists of links."""
    graph = graph_of(scenario.network)
    return [
        [
            [graph.edges[hop]["link"] for hop in pairwise(scenario.paths.nodes(pair, slot))]
            for slot in range(sum(row))
        ]
        for pair, row in enumerate(scenario.paths.mask.tolist())
    ]


def worths(network, paths, objective, penalty):
    lengths = [sum(network.weight[link] for link in path) for path in paths]
    rate = penalty if objective == "latency" else 0
    return [max(0, 1 - rate * (length / min(lengths) - 1)) for length in lengths]


def resolve(row, alive, objective):
    row = [max(ratio, 0) for ratio in row[: len(alive)]]
    if objective == "mlu" and sum(row) == 0:
        row = [1] * len(row)
    if objective == "mlu" or sum(row) > 1:
        row = [ratio / sum(row) for ratio in row]
    stranded = sum(ratio for ratio, up in zip(row, alive, strict=True) if not up)
    held = sum(ratio for ratio, up in zip(row, alive, strict=True) if up)
    return [
        ratio + stranded * (ratio / held if held else 1 / sum(alive)) if up else 0
        for ratio, up in zip(row, alive, strict=True)
    ]


def simulate(scenario, demand, action, objective, capacity, penalty=0.1):
    load, splits, offers, lost = np.zeros(len(capacity)), np.zeros(action.shape), [], 0
    for pair, paths in enumerate(paths_of(scenario)):
        alive = [all(capacity[link] > 0 for link in path) for path in paths]
        lost += 0 if any(alive) else demand[pair]
        splits[pair, : len(paths)] = resolve(action[pair], alive, objective)
        for slot, worth in enumerate(worths(scenario.network, paths, objective, penalty)):
            if alive[slot]:
                offers.append((paths[slot], demand[pair] * splits[pair, slot], worth))
                load[paths[slot]] += offers[-1][1]
    arrived = [
        (flow / max(1, *(load[link] / capacity[link] for link in path)), worth)
        for path, flow, worth in offers
    ]
    mlu = max((a / c for a, c in zip(load, capacity, strict=True) if c > 0), default=0)
    return SimpleNamespace(
        value=mlu if objective == "mlu" else sum(flow * worth for flow, worth in arrived),
        mlu=mlu,
        satisfied=sum(flow for flow, _ in arrived) / sum(demand),
        lost=lost / sum(demand),
        splits=splits,
        load=load,
    )


def optimum(scenario, demand, objective, capacity, penalty=0.1):
    """A dense program over split ratios, with one more variable for the MLU."""
    columns = [
        (pair, path, worth)
        for pair, paths in enumerate(paths_of(scenario))
        for path, worth in zip(
            paths, worths(scenario.network, paths, objective, penalty), strict=True
        )
        if all(capacity[link] > 0 for link in path)
    ]
    rows, loads = (np.zeros((size, len(columns) + 1)) for size in (len(demand), len(capacity)))
    for column, (pair, path, _) in enumerate(columns):
        rows[pair, column], loads[path, column] = 1, demand[pair]
    if objective == "mlu":
        loads[:, -1] = -capacity
        cost = [0] * len(columns) + [1]
        return linprog(cost, loads, 0 * capacity, rows, rows.any(axis=1)).fun
    cost = [-demand[pair] * worth for pair, _, worth in columns] + [0]
    return -linprog(cost, np.vstack([rows, loads]), [1] * len(demand) + list(capacity)).fun


def ecmp_mlu(network, matrices):
    """The MLU of each matrix when every node splits evenly over its shortest-path next hops."""
    graph = graph_of(network)
    load = np.zeros((len(matrices), network.num_links))
    for target in graph:
        distance = nx.shortest_path_length(graph, target=target, weight="weight")
        held = matrices[:, :, target].copy()
        for node in sorted(distance, key=distance.get, reverse=True)[:-1]:
            edges = graph[node]
            hops = [n for n in edges if edges[n]["weight"] + distance[n] == distance[node]]
            for after in hops:
                load[:, edges[after]["link"]] += held[:, node] / len(hops)
                held[:, after] += held[:, node] / len(hops)
    return (load / network.capacity).max(axis=1)


def reroute(scenario, demand, capacity, critical, previous, background):
    """Equation 11 of FlexDATE, then the least movement: the MLU, and the traffic that moves."""
    paths = paths_of(scenario)
    columns = [
        (pair, slot, path)
        for pair in critical
        for slot, path in enumerate(paths[pair])
        if all(capacity[link] > 0 for link in path)
    ]
    size, up = len(columns), capacity > 0
    rows, loads = np.zeros((len(demand), size)), np.zeros((len(capacity), size))
    for column, (pair, _, path) in enumerate(columns):
        rows[pair, column], loads[path, column] = 1, demand[pair]
    used, held, sent = loads[up] / capacity[up, None], background[up] / capacity[up], rows.any(1)
    mlu = linprog(
        [0] * size + [1], np.c_[used, -np.ones(up.sum())], -held, np.c_[rows, 0 * sent], sent
    ).fun
    before = [previous[pair, slot] for pair, slot, _ in columns]
    moved = linprog(
        [0] * size + [demand[pair] for pair, _, _ in columns],
        np.block([[used, 0 * used], [np.eye(size), -np.eye(size)]]),
        np.r_[mlu * (1 + 1e-10) - held, before],
        np.c_[rows, 0 * rows],
        sent,
    ).fun
    return mlu, moved
