"""Reading a network, whatever its format."""

import os
import re
from collections.abc import Callable
from importlib import import_module
from itertools import islice
from typing import TYPE_CHECKING, Any

from te_gym import _limits as limits
from te_gym.errors import InputError
from te_gym.formats import (
    edge_list,
    gml,
    graphml,
    listings,
    markup,
    node_link,
    sndlib,
    totem,
    yates,
)
from te_gym.formats.files import Source, one_file
from te_gym.formats.numbers import checked_decimal, given_unit
from te_gym.formats.raw_network import RawNetwork, build
from te_gym.formats.text import File
from te_gym.network import Network

if TYPE_CHECKING:
    import networkx as nx

_BY_ROOT = {
    "graphml": graphml.read_network,
    "network": sndlib.read_network,
    "domain": totem.read_network,
}
_BY_START: dict[str, Callable[[File], RawNetwork]] = {
    r'\{|\[\s*[\[{"]': node_link.read_network,
    r"\?SNDlib|(META|NODES)\s*\(": sndlib.read_native_network,
    r"Node_num\s*:": listings.read_cfr_rl,
    r"NUM-NODES:": listings.read_cernet,
    r"NODES\s+[0-9]+\n": listings.read_repetita,
    r"router\n": listings.read_abilene,
    r"((Creator|Version|comment)\s.*\n)*graph\s*\[": gml.read_network,
    r"(//.*\n|/\*[\s\S]*?\*/\s*)*"
    r'(strict\s+)?(di)?graph(\s+("[^"]*"|[\w.-]+))?\s*\{': yates.read_network,
}


def read_network(
    source: "Source | nx.Graph[Any]",
    *,
    capacity: float | str | None = None,
    unit: str | None = None,
    directed: bool | None = None,
    decimal: str | None = None,
) -> Network:
    """The network in a file, whose format is found from its content, or in a networkx graph.

    Parallel links add their capacities and keep the least weight. An undirected link becomes two.
    Capacities stay in the unit that the file declares; those written with their own, like `10G`,
    come in bit/s.

    Args:
        capacity: for the links that have none: a value such as 100 or "10G", "median" for that of
            the others, or "inverse-weight" for 1000 over the link's weight.
        unit: of the capacities, such as "Mbit/s", in place of what the file says.
        directed: whether each link runs one way only, in place of what the file says.
        decimal: "." or ",", for a file whose numbers do not show which it uses.
    """
    rate, decimal = given_unit(unit), checked_decimal(decimal)
    if isinstance(source, str | os.PathLike):
        raw = read_raw(one_file(source, limits.DOCUMENT_BYTES))
    elif isinstance(source, import_module("networkx").Graph):  # it is slow to import
        raw = _of_graph(source)
    else:
        raise InputError(f"expected a path or a networkx graph, not {type(source).__name__}")
    raw.unit = rate or raw.unit
    raw.directed = raw.directed if directed is None else directed
    return build(raw, capacity, decimal)


def read_raw(file: File) -> RawNetwork:
    if markup.is_xml(file):
        root = markup.parse(file)
        if root.tag not in _BY_ROOT:
            raise file.error(
                f"<{root.tag}> is not GraphML, nor an SNDlib or TOTEM network", root.line
            )
        return _BY_ROOT[root.tag](file, root)
    start = "".join(f"{text[:200]}\n" for _, text in islice(file.lines(), 30))
    for pattern, read in _BY_START.items():
        if re.match(pattern, start, re.I):
            return read(file)
    return (listings.read_rocketfuel if listings.is_rocketfuel(file) else edge_list.read_network)(
        file
    )


def _of_graph(graph: "nx.Graph[Any]") -> RawNetwork:
    raw = RawNetwork(File("the graph", b""), graph.is_directed())
    for node, given in graph.nodes(data=True):
        raw.add_described_node(node, None, given)
    raw.sort_numbered_nodes()
    for src, dst, given in graph.edges(data=True):
        raw.add_described_link(None, src, dst, given)
    return raw
