"""A table with a column for each pair, headed like `A->B`, and a row for each time."""

import re

import numpy as np

from te_gym.formats import roles
from te_gym.formats.columns import NUMBER, Columns
from te_gym.formats.entries import Matrices, Reading
from te_gym.formats.headings import heading
from te_gym.formats.table import TOTAL, Row, Table
from te_gym.formats.text import shown
from te_gym.formats.times import Stamp
from te_gym.formats.units import Unit


def pairs_in(cells: list[str], reading: Reading) -> dict[int, tuple[int, int]]:
    """The pair of each column that names one; none, if several of the first do not."""
    found: dict[int, tuple[int, int]] = {}
    for i, cell in enumerate(cells):
        if pair := reading.nodes.pair(cell) or reading.nodes.pair(_bare(cell)):
            found[i] = pair
        elif i - len(found) > len(found) + 4:
            return {}
    return found


def read_matrices(
    table: Table, top: Row, pairs: dict[int, tuple[int, int]], reading: Reading
) -> Matrices:
    file, columns, size = table.file, Columns(table, top), reading.nodes.count
    pairs = {i: pair for i, pair in pairs.items() if not columns.roles[i]}
    if len(set(pairs.values())) < len(pairs) or not pairs:
        raise file.error("two columns name the same pair, or none names one", top.line)
    for i, (src, dst) in pairs.items():
        if any(sign in top.cells[i] for sign in ("<->", "<=>", "<>", "\u2194", "\u21c4", "\u21d4")):
            raise columns.doubt(i, "is of both directions, and a demand has one")
        one = columns.headings[i]
        if (
            (one.unit or one.doubtful)
            and one.text == top.cells[i]
            and reading.nodes.pair(top.cells[i])
        ):
            columns.headings[i] = heading("")._replace(text=top.cells[i])  # a node GB is no unit
        columns.roles[i] = f"{reading.nodes.names[src]} to {reading.nodes.names[dst]}"
    columns.load(table.below(top, is_row_of_numbers))
    if not columns.lines:
        raise file.error("the table has no values")
    take_totals(columns, list(pairs))
    roles.choose_times(columns)
    if (
        not columns.when
        and 0 in columns.free()
        and not re.search("[<>\u2190-\u21ff]", top.cells[0])
    ):
        columns.roles[0], columns.when = "time", [0]
    columns.choose("unit", lambda i: roles.unit_rank(columns, i))
    for i in columns.free():
        if any(map(NUMBER.match, columns.cells[i])) and top.cells[i]:
            raise columns.doubt(i, "is neither the time nor two of the nodes")
    roles.finish(columns)
    reading.require_room(len(columns.lines), file.name)
    matrices, found = (
        np.zeros((len(columns.lines), size, size)),
        {i: columns.amounts(i) for i in pairs},
    )
    cells = [cell for own, _ in found.values() for cell in own]
    numbers, first = table.numbers(cells), next((unit for _, unit in found.values() if unit), None)
    lines = np.tile(columns.lines, len(pairs))
    if len({unit and unit[:2] for _, unit in found.values()}) == 1:
        values, first = numbers.amounts(cells, lines, "a demand", first)  # type: ignore[arg-type]
    else:
        parts = [
            numbers.amounts(own, columns.lines, "a demand", unit)[0]
            * _factor(columns, i, unit, first)
            for i, (own, unit) in found.items()
        ]
        values = np.concatenate(parts)
    src, dst = np.transpose(list(pairs.values()))
    matrices[:, src, dst] = values.reshape(len(pairs), -1).T
    times = zip(columns.times() or (), columns.lines, strict=False)
    return Matrices(matrices, first, [Stamp(text, file.place(line)) for text, line in times])


def is_row_of_numbers(cells: list[str]) -> bool:
    """Under a label, perhaps, that is not that of a total or an average."""
    labelled = cells[0][:1].isalpha() and (
        TOTAL.fullmatch(cells[0]) or cells[0].lower() in _FIGURES
    )
    return not labelled and len(cells) > 1 and any(map(NUMBER.match, cells[-3:]))


_FIGURES = ("average", "avg", "mean", "median", "min", "max", "minimum", "maximum", "peak")


def take_totals(columns: Columns, places: list[int]) -> None:
    """Checks any row and any column of totals against the columns `places`."""
    table = columns.table
    for i in columns.free():
        if TOTAL.fullmatch(columns.headings[i].name.strip()):
            columns.roles[i] = "total"
            for row, line in enumerate(columns.lines):
                table.require_sum(
                    columns.cells[i][row], [columns.cells[j][row] for j in places], line
                )
    summed = places + [i for i, role in enumerate(columns.roles) if role == "total"]
    table.require_totals(columns.lines, {i: columns.cells[i] for i in summed})


def _bare(cell: str) -> str:
    one = heading(cell)
    return one.name.strip(" _-") if one.unit or one.doubtful else ""


def _factor(columns: Columns, i: int, unit: Unit | None, first: Unit | None) -> float:
    if not unit or not first or unit.counted != first.counted:
        problem = f"the column {shown(columns.name(i))} has no unit like the others; set unit"
        raise columns.table.file.error(problem, columns.top.line)
    return unit.bits / first.bits
