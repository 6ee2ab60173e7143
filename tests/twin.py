"""The rules once more, in plain Python, sharing no code with the suite but its list of paths."""

from itertools import pairwise
from types import SimpleNamespace

import networkx as nx
import numpy as np
from scipy import sparse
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


def range_program(scenario, low, high, capacity):
    """LARRI's LP (7), whole, as arguments of `linprog`. With `low` at 0 it is equation 10.

    The variables are the splits, the ratio, and for each link its pi, phi, s+ and s-.
    """
    routes = [
        (pair, path)
        for pair, paths in enumerate(paths_of(scenario))
        for path in paths
        if all(capacity[link] > 0 for link in path)
    ]
    pairs, up = sorted({pair for pair, _ in routes}), np.flatnonzero(capacity)
    owns = sparse.csr_array([[float(pair == own) for own, _ in routes] for pair in pairs])
    uses = sparse.csr_array([[float(link in path) for link in up] for _, path in routes])
    low, high, c = low[pairs] / high.max(), high[pairs] / high.max(), capacity[up] / capacity.max()
    each, one, none = sparse.eye_array(len(up)), sparse.eye_array(len(pairs)), np.zeros(len(pairs))
    limits = sparse.vstack(
        [
            sparse.csr_array(
                [np.r_[c, none, none, none], np.r_[0 * c, none, high, -low]]
            ),  # 7d, 7e
            sparse.hstack([-uses, owns.T, 0 * owns.T, 0 * owns.T]),  # 7g
        ]
    )
    ratio = np.tile(np.r_[-1, np.zeros(1 + len(routes))], len(up))[:, None]
    no_splits = sparse.csr_array((len(ratio), len(routes)))
    less = sparse.hstack([no_splits, sparse.csr_array(ratio), sparse.kron(each, limits)])
    shares = sparse.vstack([owns * uses[:, [e]].T.toarray() / c[e] for e in range(len(up))])
    paid = sparse.hstack([sparse.csr_array((len(pairs), len(up))), -one, -one, one])  # 7f
    equal = sparse.block_array(
        [[owns, sparse.csr_array((len(pairs), 1)), None], [shares, None, sparse.kron(each, paid)]]
    )
    cost = np.eye(1, less.shape[1], len(routes))[0]
    sums = np.r_[none + 1, np.zeros(shares.shape[0])]
    less, equal = less.tocsr(), equal.tocsr()
    less.eliminate_zeros()
    equal.eliminate_zeros()
    return cost, less, np.zeros(len(ratio)), equal, sums


def worst_ratio(scenario, splits, low, high, capacity):
    """LARRI's LP (5) for each link. The variables are the path flows, and the range's scale."""
    routes = [
        (pair, slot, path)
        for pair, paths in enumerate(paths_of(scenario))
        for slot, path in enumerate(paths)
        if all(capacity[link] > 0 for link in path)
    ]
    owns, uses = np.zeros((len(low), len(routes))), np.zeros((len(capacity), len(routes)))
    shares = np.zeros((len(low), len(capacity)))
    for column, (pair, slot, path) in enumerate(routes):
        owns[pair, column], uses[path, column] = 1, 1
        shares[pair, path] += splits[pair, slot]
    low, high = (bound[:, None] * owns.any(axis=1)[:, None] / high.max() for bound in (low, high))
    rows = np.block([[uses, 0 * uses[:, :1]], [owns, -high], [-owns, low]])
    limits = np.r_[capacity, np.zeros(2 * len(low))]
    return max(
        -linprog(np.r_[-shares[:, link] @ owns, 0], rows, limits).fun / capacity[link]
        for link in np.flatnonzero(capacity)
    )
