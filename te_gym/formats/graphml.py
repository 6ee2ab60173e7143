"""The Topology Zoo's GraphML."""

from typing import Any

import networkx as nx


def read_graph(content: bytes) -> "nx.Graph[Any]":
    graph: nx.Graph[Any] = nx.parse_graphml(content.decode())
    for _, node in graph.nodes(data=True):
        node["name"] = node.get("label")
        if "Longitude" in node and "Latitude" in node:
            node["pos"] = node["Longitude"], node["Latitude"]
    return graph
