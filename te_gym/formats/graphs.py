"""networkx graphs."""

from typing import Any

import networkx as nx

from te_gym.formats.draft import Draft
from te_gym.formats.text import File


def read_network(graph: "nx.Graph[Any]") -> Draft:
    draft = Draft(File("the graph", b""), graph.is_directed())
    for node, given in graph.nodes(data=True):
        draft.add_described_node(node, None, given)
    draft.sort_numbered_nodes()
    for src, dst, given in graph.edges(data=True):
        draft.add_described_link(None, src, dst, given)
    return draft
