"""A table with a row for each link."""

import re
from collections.abc import Sequence
from itertools import islice

from te_gym import _limits as limits
from te_gym._limits import require_within
from te_gym.formats import headings as words
from te_gym.formats import roles
from te_gym.formats.columns import NUMBER, Columns
from te_gym.formats.headings import ENDS, heading
from te_gym.formats.raw_network import RawNetwork
from te_gym.formats.table import Row, Table
from te_gym.formats.text import is_comment, shown, warn

_ONE_WAY = re.compile(r"\b(directed|uni-?directional|one[ -]way)\b", re.I)
_USUAL = (*ENDS, "capacity", "weight")


def read_network(table: Table) -> RawNetwork:
    """With no headings, the columns are source, destination, capacity and weight."""
    columns = _by_headings(table, top) if (top := _headings(table)) else _unheaded(table)
    require_within(len(columns.lines), limits.LINKS, "links", table.file.name)
    roles.choose_of_links(columns)
    roles.finish(columns)
    raw = RawNetwork(table.file, delimiter=table.delimiter, warns=True)
    absent: Sequence[None] = [None] * len(columns.lines)
    src, dst, weights, back = (
        columns.of(role) or absent for role in (*ENDS, "weight", "reverse-weight")
    )
    capacities = reverse = _capacities(columns, "capacity", raw) or absent
    if {"reverse-capacity", "reverse-weight"} & set(columns.roles):
        raw.directed = raw.paired = True
        reverse = _capacities(columns, "reverse-capacity", raw) or capacities
    for i, line in enumerate(columns.lines):
        raw.add_link(line, src[i], dst[i], capacities[i], weights[i])
        if raw.paired:
            raw.add_link(line, dst[i], src[i], reverse[i], back[i] or weights[i])
    for line, text in table.notes:
        if _ONE_WAY.search(text) and not re.search(r"(?i)\b(no|not|non|false|0)\b", text):
            raw.directed = True
            table.use(line)
    if unused := table.unused():
        warn(f"{table.file.name}: {unused}")
    return raw


def has_links(table: Table) -> int:
    """How surely a sheet lists links: 3 if a column is headed capacity, and 0 if not at all."""
    if not (top := _headings(table)):
        return 0
    ones = [heading(cell) for cell in top.cells]
    named = [one for one in ones if words.amount_rank(one, "capacity") in (0, 1)]
    if not named or any(words.time_rank(one) == 0 for one in ones):
        return 1
    return 2 if all(words.amount_rank(one, "volume") == 0 for one in named) else 3


def _capacities(columns: Columns, role: str, raw: RawNetwork) -> Sequence[str | None] | None:
    """The first unit is the network's. Numbers in another get it written after them."""
    if role not in columns.roles:
        return None
    cells, unit = columns.amounts(place := columns.roles.index(role))
    if unit and unit.counted:
        problem = f"the unit in {unit.origin} is not a rate; set unit to one such as Mbit/s"
        raise raw.file.error(problem)
    if role == "capacity":
        raw.unit, raw.unit_origin = (unit.bits, unit.origin) if unit else (None, "")
    elif unit and unit.bits != raw.unit:
        name = unit.described()["unit"]
        if not raw.unit or name[0].isdigit():
            raise columns.doubt(place, "is not in the unit of the capacity")
        return [f"{cell} {name}" if cell[-1:].isdigit() else cell for cell in cells]
    return list(cells)


def _headings(table: Table) -> Row | None:
    """A name like Site A is a node's, if it stands in another row too."""
    rows = {tuple(row.cells) for row in table.head if not is_comment(row.cells[0])}
    return roles.find_headings(table, lambda name: sum(name in cells[:2] for cells in rows) > 1)


def _unheaded(table: Table) -> Columns:
    """Its first row may yet be short or unknown headings, or may count the nodes and links."""
    file, given = table.file, table.given.columns
    rows = [row for row in table.head if not is_comment(row.cells[0]) and len(row.cells) > 1]
    if not rows:
        raise file.error("no links were found")
    line, cells = top = rows[0]
    pair, figures = len(cells) == 2, all(map(NUMBER.match, cells[2:]))
    if (
        pair
        and rows[1:]
        and all(map(str.isdecimal, cells))
        and (counted := _counted(table, *rows[:2]))
    ):
        return counted
    later = (end for row in table.rows() if row.line > line for end in row.cells[:2])
    apart = len(rows) > 1 and not any(end in cells[:2] for end in later)
    start = int(not cells[0])
    numbered = cells[start:] == [str(i) for i in range(len(cells) - start)]  # by pandas
    if numbered and (start or (apart and not rows[1].cells[0].isdecimal())):
        return _by_position(table, top, headed=True, start=start)
    lettered = all(map(words.end_rank, map(heading, cells), ENDS))
    if lettered and (not figures or (pair and apart and cells[0].lower() != "a")):
        return _by_headings(table, top)
    if not given and (len(cells) > 4 or not figures):
        raise file.error(
            "not a known network format; a table needs the headings source, destination and "
            "capacity, or their roles in columns",
            line,
        )
    if not given and pair and apart and len(rows) > 2 and not NUMBER.match(cells[0]):
        raise file.error(
            f"{shown(top.text)} could be a link or headings; say in columns that 1 is the source, "
            f"or that {shown(cells[0])} is",
            line,
        )
    return _by_position(table, top, headed=not pair and not any(map(NUMBER.match, cells)))


def _by_headings(table: Table, top: Row) -> Columns:
    columns = Columns(table, top)
    roles.read_records(columns)
    return columns


def _by_position(table: Table, top: Row, *, headed: bool, start: int = 0) -> Columns:
    columns = Columns(table, top, headed=headed)
    roles.read_records(
        columns, ("index",) * start + _USUAL[: 4 if len(top.cells) - start <= 4 else 2]
    )
    return columns


def _counted(table: Table, top: Row, first: Row) -> Columns | None:
    """The links below `top`, if it counts the nodes and links."""
    counts = [int(cell[:9]) for cell in top.cells]
    if len(first.cells) == 2:
        rest = list(
            islice((row.cells for row in table.rows() if row.line > top.line), counts[1] + 1)
        )
        if table.given.columns or counts != [len(set().union(*rest)), len(rest)]:
            return None
        problem = "this line could be a link, or count the nodes and links"
        raise table.file.error(
            f"{problem}; remove it, or say in columns that 1 is the source", top.line
        )
    columns = _by_position(table, first, headed=False)
    nodes, links = len({*columns.cells[0], *columns.cells[1]}), len(columns.lines)
    if counts[0] != nodes or links not in (counts[1], 2 * counts[1]):
        problem = f"this line counts {counts[0]} nodes and {counts[1]} links"
        raise table.file.error(f"{problem}, but {nodes} and {links} follow", top.line)
    table.use(top.line)
    return columns
