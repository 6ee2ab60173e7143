"""Reading traffic, whatever its format, into one series."""

import os
import re
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from te_gym import _limits as limits
from te_gym._arrays import LARGEST, Ints
from te_gym.errors import InputError
from te_gym.formats import arrays, grids, listings, long_table, markup, sndlib, totem
from te_gym.formats.entries import Matrices, Reading
from te_gym.formats.files import Source, files_in, one_file
from te_gym.formats.node_names import NodeNames
from te_gym.formats.numbers import checked_decimal, given_unit
from te_gym.formats.table import Table
from te_gym.formats.text import File, natural, shown, warn
from te_gym.formats.timeline import in_time
from te_gym.network import Network
from te_gym.network.graph import checked_network
from te_gym.traffic.series import Traffic, from_checked

_BY_ROOT = {"network": sndlib.read_matrix, "trafficmatrixfile": totem.read_matrix}


def read_traffic(
    source: Source | Iterable[Source],
    network: Network,
    *,
    unit: str | None = None,
    nodes: Source | Sequence[str] | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> Traffic:
    """The matrices in a file, a folder, a pattern like "tm/*.xml", an archive, or a list.

    The format is found from the content. Nodes are matched by name where the file has names, and
    by position where it has none. Matrices are put in order of time, or else of their files' names.
    Empty ones are dropped. They and jumps in time become `gaps`, with a `DataWarning`.

    Args:
        unit: of the volumes, such as "Mbit/s", in place of what the files say. A known unit is
            converted to that of the capacities; with none, the two are taken to be the same.
        nodes: the names of a matrix's rows, or a file with one on each line, such as YATES's hosts.
            They may be only some of the network's nodes.
        decimal: "." or ",", for files whose numbers do not show which they use.
        day_first: for dates like 01/02/2024, if none of them shows which comes first.
    """
    names, rate = NodeNames(checked_network(network)), given_unit(unit)
    reading = Reading(names, _order(nodes, names), checked_decimal(decimal))
    found: list[tuple[str, Matrices]] = []
    steps = 0
    for file in files_in(source, limits.TRAFFIC_BYTES):
        found.append((file.name, matrices_in(file, reading)))
        reading.require_room(steps := steps + len(found[-1][1].values), file.name)
    if not found:
        raise InputError(f"{source} holds no files")
    _convert(found, rate, network._bit_rate)
    implied = list(names.names) == sorted(names.names, key=natural) and not all(
        map(str.isdecimal, names.names)
    )
    if implied and any(part.by_position for _, part in found):
        order = ", ".join(map(shown, names.names[:3]))
        warn(
            f"{found[0][0]} names no nodes, so its rows were taken to be {order} and so on; "
            "if not, set nodes"
        )
    values, gaps = in_time(found, day_first)
    return from_checked(values)._replace(_gaps=gaps)


def matrices_in(file: File, reading: Reading) -> Matrices:
    if arrays.is_array(file):
        return arrays.read_matrices(file, reading)
    if markup.is_xml(file):
        root = markup.parse(file)
        if root.tag not in _BY_ROOT:
            raise file.error(f"<{root.tag}> is not SNDlib or TOTEM traffic", root.line)
        return _BY_ROOT[root.tag](file, root).matrices(reading)
    first = "".join(text[:100] for _, text in islice(file.lines(), 1))
    if re.match(r"\?SNDlib|(META|NODES|DEMANDS)\s*\(", first):
        return sndlib.read_native_matrix(file).matrices(reading)
    if re.fullmatch(r"DEMANDS\s+[0-9]+", first):
        return listings.read_repetita_demands(file).matrices(reading)
    if plain := grids.read_plain(file, reading):
        return plain
    table = Table(file)
    entries = long_table.read_entries(table, reading)
    return entries.matrices(reading) if entries else grids.read_matrices(table, reading)


def _order(nodes: Source | Sequence[str] | None, names: NodeNames) -> Ints | None:
    if nodes is None:
        return None
    file = File("nodes", b"")
    if isinstance(nodes, str | os.PathLike):
        file = one_file(nodes, limits.DOCUMENT_BYTES)
        listed: list[tuple[int | None, str]] = list(file.lines())
    else:
        listed = [(None, str(name)) for name in nodes]
    labels = [label for _, label in listed]
    if len(set(labels)) < max(len(labels), 2) or len(labels) > limits.NODES:
        raise file.error(f"expected from 2 to {limits.NODES:,} names, each once")
    return names.find(file, labels, [line for line, _ in listed])


def _convert(found: list[tuple[str, Matrices]], given: float | None, wanted: float | None) -> None:
    """In place, to the capacities' unit, or if that is unknown to the first file's."""
    rates = [given or part.unit for _, part in found]
    if not any(rates):
        return
    if not all(rates):
        name = found[rates.index(None)][0]
        raise InputError(
            f"{name} declares no unit, though other files do; read it apart, or set unit"
        )
    if wanted is None:
        warn(
            f"{found[0][0]} has a unit, but the network has none, so nothing was converted; "
            "set the network's unit"
        )
    for (name, part), rate in zip(found, rates, strict=True):
        factor = (rate or 1) / (wanted or rates[0] or 1)
        if float(part.values.max(initial=0)) * factor > LARGEST:
            raise InputError(f"{name}: a demand is too large to convert")
        np.multiply(part.values, factor, out=part.values)
