"""Reading traffic, whatever its format, into one series."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from te_gym import _limits as limits
from te_gym._arrays import LARGEST, Floats, Ints
from te_gym.errors import InputError
from te_gym.formats import (
    account,
    arrays,
    edge_list,
    grids,
    listings,
    long_table,
    markup,
    matlab,
    sheets,
    sndlib,
    totem,
)
from te_gym.formats.columns import NUMBER
from te_gym.formats.entries import Flow, Matrices, Reading
from te_gym.formats.files import Source, files_in, one_file
from te_gym.formats.node_names import NodeNames
from te_gym.formats.numbers import checked_decimal
from te_gym.formats.roles import checked_columns
from te_gym.formats.table import Given, Table
from te_gym.formats.text import File, natural, shown, warn
from te_gym.formats.timeline import in_order, without_empty
from te_gym.formats.times import Stamp, time_in
from te_gym.formats.units import Unit, given_unit
from te_gym.network import Network
from te_gym.network.graph import checked_network
from te_gym.traffic.flows import Flows
from te_gym.traffic.series import Traffic, from_checked

_BY_ROOT = {"network": sndlib.read_matrix, "trafficmatrixfile": totem.read_matrix}


def read_traffic(
    source: "Source | Iterable[Source] | sheets.DataFrame",
    network: Network,
    *,
    unit: str | None = None,
    nodes: Source | Sequence[str] | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    columns: Mapping[Any, str] | None = None,
) -> Traffic:
    """The matrices in a file, a folder, a pattern, an archive, a list, or a pandas DataFrame.

    The format is found from the content. Nodes are matched by name where the file has names, and
    by position where it has none. Matrices are put in order of time, or else of their files' names.
    Empty ones are dropped. They and jumps in time become `gaps`, with a `DataWarning`. A table with
    a column of classes gives `Flows`.

    Args:
        unit: of the volumes, such as "Mbit/s", in place of what the files say. A known unit is
            converted to that of the capacities; with none, the two are taken to be the same.
        nodes: the names of a matrix's rows, or a file with one on each line, such as YATES's hosts.
            They may be only some of the network's nodes.
        decimal: "." or ",", for files whose numbers do not show which they use.
        day_first: for dates like 01/02/2024, if none of them shows which comes first.
        columns: roles for a table's columns, by heading or by number from 1, such as
            {"Polled": "time"}: source, destination, volume, time, class, flow, unit or ignore.
            {"rows": "destination"} turns a matrix over.
    """
    names, given = NodeNames(checked_network(network)), given_unit(unit, counts=True)
    roles = checked_columns(columns, "volume")
    reading = Reading(names, _order(nodes, names), checked_decimal(decimal), given, roles)
    with limits.memory_for(source):
        found: list[tuple[str, Matrices]] = []
        frame, size = sheets.of_frame(source), 0
        for whole in [frame] if frame else files_in(source, limits.TRAFFIC_BYTES):  # type: ignore[arg-type]
            for file in _parts(whole, reading):
                found.append((file.name, matrices_in(file, reading)))
                size += found[-1][1].values.size
                limits.require_within(size, limits.DEMANDS, "demands", file.name)
        if not found:
            raise InputError(f"{source} holds no files")
        _warn_of_guesses(found, names)
        line = in_order(found, day_first)
        _convert(found, given, network._bit_rate, line.interval)
        values, flows = _joined(found, names.count)
        values, gaps = without_empty(values, line)
        if flows is None:
            return from_checked(values)._replace(_gaps=gaps)
        src, dst, qos, _ = zip(*flows, strict=True)
        return Flows(network, src, dst, values, qos)._replace(_gaps=gaps)


def matrices_in(file: File, reading: Reading) -> Matrices:
    table = Table(file, Given(reading.decimal, reading.unit, reading.columns), "volume")
    if not isinstance(file, sheets.Sheet) and (found := _in_own_format(file, reading)):
        if reading.columns:
            raise file.error("columns is for tables, and this is none")
        return found
    found = (
        grids.read_plain(table, reading)
        or long_table.read_matrices(table, reading)
        or grids.read_matrices(table, reading)
    )
    hints = [
        Stamp(time, file.place(line))
        for line, text in sorted(table.notes)
        if (time := time_in(text))
    ]
    for line, text in table.notes if 1 < len(hints) == len(found.values) else ():
        if time_in(text):
            table.use(line)
    return found._replace(unused=table.unused(), hints=hints)


def _in_own_format(file: File, reading: Reading) -> Matrices | None:
    if matlab.is_mat(file):
        return matlab.read_matrices(file, reading)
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
    return None


def _parts(file: File, reading: Reading) -> Sequence[File]:
    """The file, or those sheets of a workbook that hold traffic. Several must be numbered."""
    found = sheets.sheets_in(file)
    if len(found) < 2 or file.part:
        return found or [file]

    def has_traffic(sheet: File) -> bool:
        table = Table(sheet, Given(reading.decimal, None, reading.columns), "volume")
        links = edge_list.has_links(Table(sheet, Given(), "capacity"))
        return links < 3 and any(
            sum(map(reading.nodes.has, cells[:9])) > 1
            or any(map(reading.nodes.pair, cells[:9]))
            or (len(cells) >= reading.size and all(map(NUMBER.match, cells[1:9])))
            for _, cells in table.head[:9]
        )

    chosen = [sheet for sheet in found if has_traffic(sheet)]
    if len({re.sub("[0-9]+", "", sheet.title) for sheet in chosen}) != 1:
        raise sheets.unchosen(file, chosen or found)
    sheets.warn_of_others(file, found, chosen)
    return chosen


def _warn_of_guesses(found: list[tuple[str, Matrices]], names: NodeNames) -> None:
    """Files that leave out the same things share a warning."""
    alike: dict[str, list[tuple[str, str]]] = {}
    for name, part in found:
        if part.unused:
            alike.setdefault(re.sub("[0-9]+", "", part.unused), []).append((name, part.unused))
    for (name, unused), *others in alike.values():
        warn(f"{name}: {unused}" + f"; and the like in {len(others)} more files" * bool(others))
    implied = list(names.names) == sorted(names.names, key=natural) and not all(
        map(str.isdecimal, names.names)
    )
    if implied and any(part.by_position for _, part in found):
        order = ", ".join(map(shown, names.names[:3]))
        warn(
            f"{found[0][0]} names no nodes, so its rows were taken to be {order} and so on; "
            "if not, set nodes"
        )


def _joined(found: list[tuple[str, Matrices]], size: int) -> tuple[Floats, list[Flow] | None]:
    """All the steps, without what goes from a node to itself; and the flows, if they are flows."""
    parts = [part for _, part in found]
    if not any(part.flows for part in parts):
        values = parts[0].values if len(parts) == 1 else np.concatenate([x.values for x in parts])
        values[:, np.arange(size), np.arange(size)] = 0.0
        return values, None
    for name, part in found:
        if not part.flows:
            raise InputError(f"{name} lists no flows, though other files do; read it apart")
    flows = list(dict.fromkeys(flow for part in parts for flow in part.flows or ()))
    place, steps = {flow: i for i, flow in enumerate(flows)}, [len(part.values) for part in parts]
    limits.require_within(sum(steps) * len(flows), limits.DEMANDS, "demands", found[0][0])
    values = np.zeros((sum(steps), len(flows)))
    for part, rows in zip(parts, np.split(values, np.cumsum(steps)[:-1]), strict=True):
        rows[:, [place[flow] for flow in part.flows or ()]] = part.values
    kept = [i for i, flow in enumerate(flows) if flow.src != flow.dst]
    if len(kept) < len(flows):
        warn(f"{found[0][0]}: {len(flows) - len(kept)} flows within one site were dropped")
    return values[:, kept], [flows[i] for i in kept]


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


def _convert(
    found: list[tuple[str, Matrices]],
    given: Unit | None,
    wanted: float | None,
    interval: float | None,
) -> None:
    """In place, to the capacities' unit, or if that is unknown to the first file's."""
    units = [given or part.unit for _, part in found]
    if not (first := next(filter(None, units), None)):
        return
    account.record(units={"volume": first.described()})
    rates = []
    for (name, part), unit in zip(found, units, strict=True):
        if unit is None:
            raise InputError(
                f"{name} declares no unit, though other files do; read it apart, or set unit"
            )
        if unit.counted and not interval:
            raise InputError(
                f"{name}: its volumes are counts, and no times show over how long; set unit to a "
                "rate such as 'bytes/5min'"
            )
        if unit.counted and len(part.values) > 5 and (np.diff(part.values, axis=0) >= 0).all():
            warn(
                f"{name}: its counts never fall; if they are running totals, take their differences"
            )
        rates.append(unit.bits / (interval if unit.counted and interval else 1))
    if wanted is None:
        warn(
            f"{found[0][0]} has a unit, but the network has none, so nothing was converted; "
            "set the network's unit"
        )
    for (name, part), rate in zip(found, rates, strict=True):
        factor = rate / (wanted or rates[0])
        if float(part.values.max(initial=0)) * factor > LARGEST:
            raise InputError(f"{name}: a demand is too large to convert")
        np.multiply(part.values, factor, out=part.values)
