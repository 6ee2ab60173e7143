"""CERNET's `.topo` file: `LINK: a b ...` for each two-way link."""

from typing import Any

import networkx as nx


def read_graph(content: bytes) -> "nx.Graph[Any]":
    rows = [line.split() for line in content.decode().splitlines()]
    graph: nx.Graph[Any] = nx.empty_graph(int(rows[0][1]))
    graph.add_edges_from((int(row[1]), int(row[2])) for row in rows if row[:1] == ["LINK:"])
    return graph
