"""The topologies that ship with the topohub package, and so need no download."""

import json
from functools import cache
from pathlib import Path

import topohub

from te_gym.formats.raw_network import Node, RawNetwork, build
from te_gym.formats.text import File
from te_gym.network import Network

_ROOT = Path(topohub.__file__).parent / "data"


@cache
def names() -> tuple[str, ...]:
    """topohub's own keys, such as "sndlib/polska" and "topozoo/Aarnet"."""
    files = _ROOT.rglob("*.json")
    return tuple(sorted(file.relative_to(_ROOT).with_suffix("").as_posix() for file in files))


def read(name: str) -> Network:
    document = json.loads((_ROOT / f"{name}.json").read_bytes())  # `topohub.get` leaks its file
    raw = RawNetwork(File(name, b""), document["directed"])
    for node in document["nodes"]:
        raw.add_node(node["id"], None, Node(node.get("name"), node.get("pos")))
    for edge in document["edges"]:
        raw.add_link(None, edge["source"], edge["target"])
    return build(raw, 1.0, None)
