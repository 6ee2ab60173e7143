"""A table with a row for each demand: time, source, destination and volume."""

from collections.abc import Iterator
from itertools import chain, islice

from te_gym.formats.entries import Entries, Reading
from te_gym.formats.table import TIMES, Header, Row, Table

_COLUMNS = {
    "volume": "volume demand traffic value rate load bandwidth bw amount size "
    "throughput bitrate vol demandvalue",
    "time": TIMES,
    "date": "date day",
}
_UNHEADED = ("time", "src", "dst", "volume")


def read_entries(table: Table, reading: Reading) -> Entries | None:
    """None if the table is not of this kind."""
    file, header = table.file, table.header(_COLUMNS)
    rows = table.below(header) if header else _unheaded(table, reading)
    first = next(rows, None)
    if header:
        columns = _columns(table, header)
    elif first:
        columns = {role: i for i, role in enumerate(_UNHEADED[-len(first.cells) :])}
    else:
        return None
    entries = Entries(file, header and header.units.get("volume"), european=table.european)
    when = [columns[role] for role in ("date", "time") if role in columns]
    src, dst, volume = columns["src"], columns["dst"], columns["volume"]
    for line, cells in chain([first] if first else [], rows):
        if not (time := " ".join([cells[i] for i in when])).strip() and when:
            raise file.error("the time is missing", line)
        entries.add(line, cells[src], cells[dst], cells[volume], time)
    return entries


def _columns(table: Table, header: Header) -> dict[str, int]:
    """A first column headed `t` is the time, if another is the destination."""
    columns = dict(header.columns)
    spare = [i for i in range(header.width) if i not in columns.values()]
    if 0 in spare and "time" not in columns and "date" not in columns and header.words[0] == "t":
        columns["time"] = spare.pop(0)
    if "volume" not in columns:
        raise table.file.error("no column is headed volume, demand or traffic", header.line)
    return columns


def _unheaded(table: Table, reading: Reading) -> Iterator[Row]:
    """Its rows, if the first has 3 or 4 cells and two names of nodes before the last."""
    for line, cells in islice(table.rows(), 1):
        ends = cells[-3:-1]
        named = (
            all(any(map(str.isalpha, end)) for end in ends)
            and (reading.nodes.match(ends) >= 0).all()
        )
        if len(cells) in (3, 4) and named and cells[-1][0].isdigit():
            yield from table.below(Header(line - 1, len(cells), {}, {}, []))
