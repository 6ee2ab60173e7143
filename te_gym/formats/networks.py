"""Reading a network, whatever its format."""

import os
import re
from collections.abc import Callable, Mapping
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
    matlab,
    node_link,
    sheets,
    sndlib,
    totem,
    yates,
)
from te_gym.formats.files import Source, one_file
from te_gym.formats.numbers import checked_decimal
from te_gym.formats.raw_network import RawNetwork, build
from te_gym.formats.roles import checked_columns
from te_gym.formats.table import Given, Table
from te_gym.formats.text import File
from te_gym.formats.units import given_unit
from te_gym.network import Network

if TYPE_CHECKING:
    import networkx as nx

_BY_ROOT = {
    "graphml": graphml.read_network,
    "network": sndlib.read_network,
    "domain": totem.read_network,
}
_BY_START: dict[str, Callable[[File], RawNetwork]] = {
    r'(```.*\n|//.*\n)*\{|\[\s*[\[{"]': node_link.read_network,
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
    source: "Source | nx.Graph[Any] | sheets.DataFrame",
    *,
    capacity: float | str | None = None,
    unit: str | None = None,
    directed: bool | None = None,
    decimal: str | None = None,
    columns: Mapping[Any, str] | None = None,
) -> Network:
    """The network in a file, whose format is found from its content, in a networkx graph or in a
    pandas DataFrame.

    Parallel links add their capacities and keep the least weight. An undirected link becomes two.
    Capacities stay in the unit that the file declares; those written with their own, like `10G`,
    come in bit/s.

    Args:
        capacity: for the links that have none: a value such as 100 or "10G", "median" for that of
            the others, or "inverse-weight" for 1000 over the link's weight.
        unit: of the capacities, such as "Mbit/s", in place of what the file says.
        directed: whether each link runs one way only, in place of what the file says.
        decimal: "." or ",", for a file whose numbers do not show which it uses.
        columns: roles for a table's columns, by heading or by number from 1, such as
            {"PoP 1": "source"}: source, destination, capacity, weight, reverse-capacity,
            reverse-weight, unit or ignore.
    """
    given = Given(checked_decimal(decimal), given_unit(unit), checked_columns(columns, "capacity"))
    with limits.memory_for(source):
        if isinstance(source, str | os.PathLike):
            raw = read_raw(one_file(source, limits.DOCUMENT_BYTES), given)
        elif frame := sheets.of_frame(source):
            raw = read_raw(frame, given)
        elif isinstance(source, import_module("networkx").Graph):  # it is slow to import
            raw = _of_graph(source)
        else:
            found = type(source).__name__
            raise InputError(f"expected a path, a networkx graph or a DataFrame, not {found}")
        if given.columns and not raw.warns:
            raise raw.file.error("columns is for tables, and this is none")
        if given.unit:
            raw.unit, raw.unit_origin = given.unit.bits, given.unit.origin
        if directed is not None and not raw.paired:
            raw.directed = directed
        return build(raw, capacity, given.decimal)


def read_raw(file: File, given: Given = Given()) -> RawNetwork:  # noqa: B008
    if matlab.is_mat(file):
        return matlab.read_network(file)
    if found := sheets.sheets_in(file):
        tables = [Table(sheet, given, "capacity") for sheet in found]
        fit = [edge_list.has_links(table) for table in tables] if found[1:] else [1]
        if fit.count(max(fit)) > 1:
            raise sheets.unchosen(
                file, [x for x, own in zip(found, fit, strict=True) if own == max(fit)]
            )
        chosen = tables[fit.index(max(fit))]
        sheets.warn_of_others(file, found, [chosen.file])
        return edge_list.read_network(chosen)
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
    if listings.is_rocketfuel(file) and not given.columns:
        return listings.read_rocketfuel(file)
    return edge_list.read_network(Table(file, given, "capacity"))


def _of_graph(graph: "nx.Graph[Any]") -> RawNetwork:
    raw = RawNetwork(File("the graph", b""), graph.is_directed())
    for node, given in graph.nodes(data=True):
        raw.add_described_node(node, None, given)
    raw.sort_numbered_nodes()
    for src, dst, given in graph.edges(data=True):
        raw.add_described_link(None, src, dst, given)
    return raw
