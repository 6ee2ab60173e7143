"""The topologies that ship with the topohub package, and so need no download."""

import json
from functools import cache
from pathlib import Path

import networkx as nx
import topohub

from te_gym.formats.graphs import with_unit_capacities
from te_gym.network import Network

_ROOT = Path(topohub.__file__).parent / "data"


@cache
def names() -> tuple[str, ...]:
    """topohub's own keys, such as "sndlib/polska" and "topozoo/Aarnet"."""
    files = _ROOT.rglob("*.json")
    return tuple(sorted(file.relative_to(_ROOT).with_suffix("").as_posix() for file in files))


def read(name: str) -> Network:
    document = json.loads((_ROOT / f"{name}.json").read_bytes())  # `topohub.get` leaks its file
    return with_unit_capacities(nx.node_link_graph(document, edges="edges"))
