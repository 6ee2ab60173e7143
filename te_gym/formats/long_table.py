"""A table with a row for each demand or flow: time, source, destination and volume."""

import re

from te_gym.formats.entries import Entries, Matrices, Reading
from te_gym.formats.headings import ENDS
from te_gym.formats.roles import NUMBER, Columns, find_headings
from te_gym.formats.table import Row, Table
from te_gym.formats.text import is_comment, shown

_USUAL = ("time", *ENDS, "volume")
_CLASSES = {
    name: qos
    for qos, names in enumerate(("1 high gold", "2 medium silver", "3 low bronze"), 1)
    for name in names.split()
}
_CLASS = re.compile("(qos|service|traffic|flow)?(class|qos|cos|priority)(ofservice|level)?")


def read_matrices(table: Table, reading: Reading) -> Matrices | None:
    """None if the table is not of this kind."""
    if top := find_headings(table, reading.nodes.has):
        if "rows" in table.given.columns or any(map(reading.nodes.pair, top.cells)):
            return None
        columns = Columns(table, top)
        columns.read_records()
    elif top := _first_record(table, reading):
        columns = Columns(table, top, headed=not any(map(NUMBER.match, top.cells)))
        columns.read_records(_USUAL[-len(top.cells) :] if not table.given.columns else ())
    else:
        return None
    columns.choose_times()
    entries = _entries(columns)
    _choose_flows(columns, entries)
    columns.finish()
    entries.spare = [columns.name(i) for i in columns.free() if len(set(columns.cells[i])) > 1]
    return entries.matrices(reading)


def _entries(columns: Columns) -> Entries:
    cells, unit = columns.amounts(columns.roles.index("volume"))
    for i in columns.free() if unit and unit.counted else ():
        if columns.headings[i].has("duration|interval|seconds|secs|elapsed|period"):
            raise columns.doubt(i, "could be the time over which the volume was counted")
    table, src, dst = columns.table, *(columns.of(role) or [] for role in ENDS)
    entries = Entries(table.file, unit, delimiter=table.delimiter)
    entries.lines, entries.src, entries.dst, entries.volumes = columns.lines, src, dst, cells
    entries.times = columns.times()
    return entries


def _choose_flows(columns: Columns, entries: Entries) -> None:
    """Rows are flows if they have classes, or if ids tell apart those of one pair and time."""
    ones, file = columns.headings, columns.table.file

    def class_rank(i: int) -> int | None:
        named = _CLASS.fullmatch(ones[i].key)
        return 0 if named and any(map(_class_of, set(columns.cells[i]))) else None

    columns.choose("class", class_rank)
    ids = [i for i in columns.free() if re.fullmatch("flow(id|name|no|number)?", ones[i].key)]
    if ids and "class" not in columns.roles:
        keys = zip(entries.src, entries.dst, entries.times or entries.src, strict=True)
        ids = ids if len(set(keys)) < len(entries.src) else []
    columns.choose("flow", lambda i: 0 if i in ids else None)
    if (cells := columns.of("class")) is not None:
        known = {cell: _class_of(cell) for cell in set(cells)}
        entries.classes = [known[cell] for cell in cells]
        if 0 in entries.classes:
            row, name = entries.classes.index(0), columns.name(columns.roles.index("class"))
            raise file.error(
                f"the class is {shown(cells[row])}, not 1, 2 or 3; if these are no flows, give "
                f"{shown(f'{name}=ignore')} in columns",
                columns.lines[row],
            )
    if (flows := columns.of("flow")) is not None:
        entries.flows, entries.classes = flows, entries.classes or [1] * len(flows)


def _class_of(cell: str) -> int:
    return _CLASSES.get(re.sub(r"^(class|qos|cos|p)\W?|\.0$", "", cell.lower()), 0)


def _first_record(table: Table, reading: Reading) -> Row | None:
    """With no headings, rows are demands if two nodes stand before a number, as in no matrix."""
    rows = [row for row in table.head if not is_comment(row.cells[0]) and len(row.cells) > 2]
    if not rows or "rows" in table.given.columns:
        return None
    if set(ENDS) <= set(table.given.columns.values()):
        return rows[0]
    cells, size = rows[0].cells, reading.size
    if len(cells) > 4 or not NUMBER.match(cells[-1]):
        return None
    if all(any(map(str.isalpha, end)) and reading.nodes.has(end) for end in cells[-3:-1]):
        return rows[0]
    ends = [end for row in rows for end in row.cells[-3:-1]]
    keys = {tuple(row.cells[:-1]) for row in rows if row.cells[-3] != row.cells[-2]}
    if len(keys) < len(rows) or any(len(row.cells) != len(cells) for row in rows):
        return None
    named = bool((reading.nodes.match(ends) >= 0).all())
    if len(cells) not in (size, size**2):
        return rows[0] if named and not (len(cells) == size + 1 >= len(rows)) else None
    counted = any(set(ends) <= {str(i + base) for i in range(size)} for base in (0, 1))
    diagonal = [row.cells[i % size] for i, row in enumerate(rows) if len(cells) == size]
    if (
        (named or counted)
        and reading.order is None
        and any(cell.strip("0.,-") for cell in diagonal)
    ):
        if len(rows) % size == 1 and cells in (list("0123")[:size], list("1234")[:size]):
            return None  # headings
        raise table.file.error(
            "this could be a matrix, or rows of source, destination and volume; give it headings, "
            "or say in columns that rows are the source",
            rows[0].line,
        )
    return None
