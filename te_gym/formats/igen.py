"""IGen's GML, whose edges are two-way links with a bandwidth in bit/s and an IGP metric."""

from typing import Any

import networkx as nx


def read_graph(content: bytes) -> "nx.Graph[Any]":
    graph: nx.Graph[Any] = nx.parse_gml(content.decode(), label="id")
    for _, node in graph.nodes(data=True):
        centre = node["graphics"]["center"]
        node["pos"] = centre["x"], centre["y"]
    for *_, edge in graph.edges(data=True):
        edge["capacity"], edge["weight"] = edge["bandwidth"], edge["metric"]
    return graph
