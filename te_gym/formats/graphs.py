"""networkx graphs, which the readers of graph files go through."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import networkx as nx

from te_gym.network import Network


def from_networkx(graph: "nx.Graph[Any]", order: Sequence[Any]) -> Network:
    """The network whose node i is `order[i]`, with links sorted by their ends.

    Every edge needs a `capacity` and may have a `weight`; a node may have a `name` and a `pos`.
    An undirected edge becomes two links. Parallel links add their capacities and keep the lower
    weight.
    """
    number = {node: i for i, node in enumerate(order)}
    capacity: dict[tuple[int, int], float] = {}
    weight: dict[tuple[int, int], float] = {}
    for a, b, edge in graph.to_directed().edges(data=True):
        ends = number[a], number[b]
        capacity[ends] = capacity.get(ends, 0.0) + float(edge["capacity"])
        weight[ends] = min(weight.get(ends, float("inf")), float(edge.get("weight", 1.0)))
    links = sorted(capacity)
    names = [str(graph.nodes[node].get("name") or node) for node in order]
    uses = Counter(names)
    positions = [graph.nodes[node].get("pos") for node in order]
    return Network(
        [src for src, _ in links],
        [dst for _, dst in links],
        [capacity[link] for link in links],
        [weight[link] for link in links],
        [name if uses[name] == 1 else f"{name} ({i})" for i, name in enumerate(names)],
        positions=[list(place) for place in positions if place] if all(positions) else None,
    )


def with_unit_capacities(graph: "nx.Graph[Any]") -> Network:
    """The rule for topologies published without capacities: 1 for each edge."""
    for *_, edge in graph.edges(data=True):
        edge["capacity"] = 1.0
    return from_networkx(graph, list(graph))
