"""The topologies that ship with the topohub package, and so need no download."""

from functools import cache
from pathlib import Path

import networkx as nx
import topohub

from te_gym.formats.graphs import with_unit_capacities
from te_gym.network import Network


@cache
def names() -> tuple[str, ...]:
    """topohub's own keys, such as "sndlib/polska" and "topozoo/Aarnet"."""
    root = Path(topohub.__file__).parent / "data"
    files = root.rglob("*.json")
    return tuple(sorted(file.relative_to(root).with_suffix("").as_posix() for file in files))


def read(name: str) -> Network:
    return with_unit_capacities(nx.node_link_graph(topohub.get(name), edges="edges"))
