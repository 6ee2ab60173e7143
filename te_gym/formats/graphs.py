"""networkx graphs."""

from typing import Any

import networkx as nx

from te_gym.formats.raw_network import RawNetwork
from te_gym.formats.text import File


def read_network(graph: "nx.Graph[Any]") -> RawNetwork:
    raw = RawNetwork(File("the graph", b""), graph.is_directed())
    for node, given in graph.nodes(data=True):
        raw.add_described_node(node, None, given)
    raw.sort_numbered_nodes()
    for src, dst, given in graph.edges(data=True):
        raw.add_described_link(None, src, dst, given)
    return raw
