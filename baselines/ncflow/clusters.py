"""What NCFlow prepares once for a network: clusters, the routes between them, the paths within."""

from math import isqrt

import networkx as nx
import numpy as np
from scipy.sparse import csr_array, vstack

from te_gym import Network, Scenario

PATHS = 4


class Paths:
    """Link-disjoint paths on some links, by the sum of 1 over capacity, for pairs of ends."""

    def __init__(
        self, src: np.ndarray, dst: np.ndarray, capacity: np.ndarray, joined: np.ndarray
    ) -> None:
        """`joined[u, v]` says which pairs are wanted. From a node to itself, the path is empty."""
        nodes, pairs = len(joined), np.argwhere(joined & ~np.eye(len(joined), dtype=bool))
        self.row = np.full((nodes, nodes), len(pairs))
        self.row[pairs[:, 0], pairs[:, 1]] = np.arange(len(pairs))
        self.count = np.append(np.zeros(len(pairs), np.int64), 1)
        # Path `slot` of the pair in `row` is the row `row * PATHS + slot`.
        self.uses = csr_array((len(self.count) * PATHS, len(src)))
        if len(src):
            names = [str(node) for node in range(nodes)]
            network = Network(src, dst, capacity, capacity.max() / capacity, names)
            idle = np.zeros((1, nodes, nodes))
            found = Scenario(network, idle, "disjoint", PATHS, pairs=pairs).paths
            self.count[:-1] = found.mask.sum(axis=1)
            self.uses = csr_array(vstack([found.incidence(), self.uses[:PATHS]]))


class Clusters:
    def __init__(self, network: Network, count: int | None = None) -> None:
        """By default there are 3 * floor(sqrt(N)) of them, as in the authors' benchmarks."""
        self.network, nodes = network, network.num_nodes
        self.of = _by_modularity(network, min(count or 3 * isqrt(nodes), nodes))
        self.count = int(self.of.max()) + 1
        near, far, up = self.of[network.src], self.of[network.dst], network.capacity > 0

        inner = np.flatnonzero(up & (near == far))
        ends = network.src[inner], network.dst[inner], network.capacity[inner]
        self.within = Paths(*ends, self.of[:, None] == self.of)
        self.uses = csr_array(self.within.uses @ self._as_links(inner))  # over all links

        # The links between each two clusters lie together, the widest first.
        crossing = np.flatnonzero(up & (near != far))
        order = np.lexsort((-network.capacity[crossing], far[crossing], near[crossing]))
        self._crossing = crossing[order]
        sides = (near * self.count + far)[self._crossing]
        _, self._first, self._size = np.unique(sides, return_index=True, return_counts=True)
        widest = self._crossing[self._first]
        ends = near[widest], far[widest], network.capacity[widest]
        self._between = Paths(*ends, np.ones((self.count, self.count), bool))

    def routes(self, iteration: int) -> "csr_array[np.float64]":
        """For the bundle `A * count + B`, the links on which it crosses borders, in no order.

        Each iteration takes the next link of every border, and the next route of every bundle.
        """
        rows = self._between.row.ravel()
        slots = iteration % np.maximum(self._between.count[rows], 1)
        links = self._crossing[self._first + iteration % self._size]
        return csr_array(self._between.uses[rows * PATHS + slots] @ self._as_links(links))

    def _as_links(self, links: np.ndarray) -> "csr_array[np.float64]":
        where = np.arange(len(links)), links
        return csr_array((np.ones(len(links)), where), (len(links), self.network.num_links))


def _by_modularity(network: Network, count: int) -> np.ndarray:
    """Each node's cluster, by Clauset, Newman and Moore's greedy merging."""
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(range(network.num_nodes))
    shares = network.capacity / network.capacity.max()
    for src, dst, share in zip(network.src.tolist(), network.dst.tolist(), shares, strict=True):
        if share:
            before = graph.get_edge_data(src, dst, {}).get("weight", 0)
            graph.add_edge(src, dst, weight=before + round(share * 2**20) + 1)
    groups = nx.community.greedy_modularity_communities(graph, "weight", cutoff=count, best_n=count)
    cluster = np.zeros(network.num_nodes, np.int64)
    for number, group in enumerate(groups):
        cluster[list(group)] = number
    return cluster
