"""Node-link JSON with capacities."""

import json

import networkx as nx

from te_gym.formats.graphs import from_networkx
from te_gym.network import Network


def read_network(content: bytes) -> Network:
    """Nodes are numbered by their integer ids, whatever order the file lists them in."""
    document = json.loads(content)
    graph = nx.node_link_graph(document, edges="links" if "links" in document else "edges")
    return from_networkx(graph, sorted(graph))
