"""TOTEM's XML, in which nodes have ids from 1 and come in any order."""

from typing import Any
from xml.etree import ElementTree

import networkx as nx
import numpy as np

from te_gym._arrays import Floats


def read_graph(content: bytes) -> "nx.Graph[Any]":
    """The links of a domain file. Those under `igp` repeat the ones under `topology`."""
    graph: nx.Graph[Any] = nx.Graph()
    for link in ElementTree.fromstring(content).iterfind("topology/links/link"):
        a, b = (int(end.attrib["node"]) for end in link if end.tag in ("from", "to"))
        graph.add_edge(a, b)
    return graph


def read_matrix(content: bytes, nodes: int) -> Floats:
    """One traffic matrix; node i has id i + 1, and a pair that is not listed has no demand."""
    matrix = np.zeros((nodes, nodes))
    for src in ElementTree.fromstring(content).iter("src"):
        row = matrix[int(src.attrib["id"]) - 1]
        for dst in src:
            row[int(dst.attrib["id"]) - 1] = float(dst.text or "nan")
    return matrix
