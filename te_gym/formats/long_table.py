"""A table with a row for each demand or flow: time, source, destination and volume."""

from te_gym.formats import roles
from te_gym.formats.columns import NUMBER, Columns
from te_gym.formats.entries import Entries, Matrices, Reading
from te_gym.formats.headings import ENDS
from te_gym.formats.table import Row, Table
from te_gym.formats.text import is_comment, shown

_USUAL = ("time", *ENDS, "volume")


def read_matrices(table: Table, reading: Reading) -> Matrices | None:
    """None if the table is not of this kind."""
    if top := roles.find_headings(table, reading.nodes.has):
        if "rows" in table.given.columns or any(map(reading.nodes.pair, top.cells)):
            return None
        columns = Columns(table, top)
        roles.read_records(columns)
    elif top := _first_record(table, reading):
        columns = Columns(table, top, headed=not any(map(NUMBER.match, top.cells)))
        roles.read_records(columns, _USUAL[-len(top.cells) :] if not table.given.columns else ())
    else:
        return None
    roles.choose_times(columns)
    entries = _entries(columns)
    roles.choose_of_flows(columns)
    _take_flows(columns, entries)
    roles.finish(columns)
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


def _take_flows(columns: Columns, entries: Entries) -> None:
    file = columns.table.file
    if (cells := columns.of("class")) is not None:
        known = {cell: roles.class_of(cell) for cell in set(cells)}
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
