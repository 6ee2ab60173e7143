"""Tables of whole matrices: square ones, with or without labels, or one on each line."""

import re

import numpy as np

from te_gym._arrays import LARGEST, Floats
from te_gym.formats import roles, wide_table
from te_gym.formats.columns import NUMBER, Columns
from te_gym.formats.direction import rows_are_destinations
from te_gym.formats.entries import Matrices, Reading
from te_gym.formats.headings import ENDS, is_place
from te_gym.formats.sheets import Sheet
from te_gym.formats.table import TOTAL, Row, Table
from te_gym.formats.text import is_comment, shown, warn
from te_gym.formats.times import Stamp
from te_gym.formats.units import Unit

_ABILENE = 12, 5  # its nodes, and a pair's values: the measured one, and four estimates
_ABILENE_UNIT = Unit(100 * 8 / 300)  # 100 bytes in 5 minutes
_NO_VALUE = ("", "-", "\u2013", "\u2014", "x", "X")  # allowed on a diagonal


def read_plain(table: Table, reading: Reading) -> Matrices | None:
    """The fast way, for nothing but valid numbers between spaces. None for any other file."""
    file, size = table.file, reading.size
    lines = [] if isinstance(file, Sheet) else [text for _, text in file.lines()]
    if not lines or reading.decimal == "," or table.given.columns:
        return None
    first = lines[0].split()
    ends = [x.isdecimal() and (len(x) == 1 or reading.nodes.has(x)) for x in first[-3:-1]]
    if len(first) not in _widths(size) or (len(first) <= 4 and all(ends)) or _is_numbered(first):
        return None
    try:
        values = np.loadtxt(lines, ndmin=2, comments=None)
    except ValueError:
        return None
    if not (values.min() >= 0 and values.max() <= LARGEST) or values.size % size**2:
        return None
    if "." in file.text and not re.search(r"\.(?![0-9]{3}\s)|\s0\.", file.text):
        return None  # the dots may mark thousands
    for line, text in enumerate(file.text.split("\n") if "#" in file.text else (), 1):
        if text.lstrip().startswith("#"):
            table.note(line, text.strip())
    return _unlabelled(table, values, table.unit(first), reading)


def read_matrices(table: Table, reading: Reading) -> Matrices:
    rows = [row for row in table.head if not is_comment(row.cells[0])]
    if not rows:
        raise table.file.error("the table has no values")
    top, size = _first_row(rows, reading), reading.size
    line, cells = top
    if pairs := wide_table.pairs_in(cells, reading):
        return wide_table.read_matrices(table, top, pairs, reading)
    rows = [row for row in rows if row.line > line]
    headed = _has_numbered_headings(table, top, rows, reading)
    if not headed and _are_labels(table, top, rows, reading):
        return _labelled(table, top, rows, reading)
    if len(cells) not in (*_widths(size), size**2 + 1) and not headed:
        raise table.file.error(
            f"{len(cells)} values, but a matrix for {size} nodes has {size} or {size**2} a line",
            line,
        )
    if headed:
        warn(f"{table.file.place(line)}: this line numbers the columns, and was read as headings")
    rows = list(table.below(top, wide_table.is_row_of_numbers, headed=headed, stacked=True))
    labelled = len(cells) in (size + 1, size**2 + 1) and len(cells) not in _widths(size)
    width, texts = len(cells) - labelled, []
    for i, row in enumerate(rows):
        own = row.cells[labelled:]
        if width == size:
            own += [""] * (len(own) == i % size == size - 1)
            if len(own) > i % size and own[i % size] in _NO_VALUE:
                own[i % size] = "0"
        if len(own) != width:
            raise table.file.error(f"expected {width} values, and found {len(own)}", row.line)
        texts += own
    lines = [row.line for row in rows]
    if table.totals:
        table.require_totals(lines, {i + labelled: texts[i::width] for i in range(width)})
    values, unit = _amounts(table, texts, lines, width)
    _require_whole(table, values.size // size, size)
    timed = labelled and width > size
    stamps = [Stamp(row.cells[0], table.file.place(row.line)) for row in rows if timed]
    return _unlabelled(table, values, unit, reading)._replace(stamps=stamps)


def _widths(size: int) -> tuple[int, ...]:
    return size, size**2, *([size**2 * _ABILENE[1]] if size == _ABILENE[0] else [])


def _amounts(
    table: Table, cells: list[str], lines: list[int], width: int
) -> tuple[Floats, Unit | None]:
    each, unit = np.repeat(lines, width), table.unit(cells)
    values, unit = table.numbers(cells).amounts(cells, each, "a demand", unit)  # type: ignore[arg-type]
    return values.reshape(len(lines), width), unit


def _unlabelled(table: Table, values: Floats, unit: Unit | None, reading: Reading) -> Matrices:
    size = reading.size
    for name in set(table.given.columns) - {"rows"}:
        raise table.file.error(f"columns names {shown(name)}, but this matrix has no headings")
    if values.shape[1] > size**2:
        values, unit = values[:, :: _ABILENE[1]], _ABILENE_UNIT
    reading.require_room(values.size // size**2, table.file.name)
    matrices = values.reshape(-1, size, size)
    if rows_are_destinations(table, None, None):
        matrices = matrices.transpose(0, 2, 1).copy()
    return Matrices(reading.placed(matrices), unit, by_position=reading.order is None)


def _first_row(rows: list[Row], reading: Reading) -> Row:
    """The first that has names of nodes or only numbers. Those above it are titles."""
    width = len(max(rows[-3:], key=lambda row: len(row.cells)).cells)
    for row in rows:
        cells = row.cells
        words = [cell for cell in cells[1:101] if cell not in _NO_VALUE]
        numbers = words and all(re.match(r"[-+.,0-9]|nan|inf", word, re.I) for word in words)
        named = 2 * (reading.nodes.match(words) >= 0).sum() > len(words)
        wide = len(cells) >= min(reading.size, width)
        figures = (
            all(re.fullmatch(r"[-+.,0-9eE]+", cell) for cell in cells[:100]) and len(cells) > 1
        )
        if figures or (wide and (numbers or named)) or wide_table.pairs_in(cells[:9], reading):
            return row
        if len(words) >= min(max(reading.size - 1, 2), 100) and len(cells) == width:
            return row  # labels that are not the network's
    return rows[0]


def _is_numbered(cells: list[str]) -> bool:
    """Like 0, 1, 2 or V1, V2, V3."""
    if not (first := re.fullmatch(r"([A-Za-z_ ]{0,8})([01])", cells[0])):
        return False
    return all(cell == f"{first[1]}{i}" for i, cell in enumerate(cells, int(first[2])))


def _count(table: Table) -> int:
    return sum(
        not is_comment(cells[0]) and wide_table.is_row_of_numbers(cells)
        for _, cells in table.rows()
    )


def _has_numbered_headings(table: Table, top: Row, below: list[Row], reading: Reading) -> bool:
    """As pandas and R write them for columns with no names. An index may stand before them."""
    size, cornered = reading.size, len(top.cells) not in _widths(reading.size)
    labels = top.cells[cornered:]
    if not below or len(labels) not in _widths(size) or not _is_numbered(labels):
        return False
    if len(labels) > size:
        return below[0].cells[0] != str(len(labels) + (labels[0] == "1")) or cornered
    if (reading.nodes.match(labels) >= 0).all():
        return False
    if cornered:
        return [row.cells[0] for row in below[:2]] in (["0", "1"], ["1", "2"])
    again = sum(row.cells == top.cells for row in table.rows())
    return not labels[0].isdigit() or (
        _count(table) % size > 0 and (_count(table) - again) % size == 0
    )


def _are_labels(table: Table, top: Row, below: list[Row], reading: Reading) -> bool:
    """Numbers are labels only with a corner cell before them, or one row too many below."""
    cells = top.cells[: len(top.cells) - bool(TOTAL.fullmatch(top.cells[-1]))]
    if any(re.match(r"(?!nan$|inf|[xX]$)[^\W\d]", cell, re.I) for cell in top.cells[1:]):
        return True
    named = len(cells) > 1 and (reading.nodes.match(cells[1:]) >= 0).all()
    if not named or len(set(cells[1:])) < len(cells) - 1 or len(cells) > reading.size + 1:
        return False
    cornered = len(cells) != reading.size or any(len(row.cells) > len(cells) for row in below[:2])
    return cornered or (cells[0] not in cells[1:] and _count(table) == len(cells) + 1)


def _labelled(table: Table, top: Row, below: list[Row], reading: Reading) -> Matrices:
    """Matrices may lie one below another, under one heading or each under its own."""
    file, size, nodes, again = table.file, reading.size, reading.nodes, top.cells
    if table.delimiter == " " and len(again) > size + 1 and (nodes.match(again[-size:]) >= 0).all():
        top = Row(top.line, [" ".join(again[:-size]), *again[-size:]])
    elif below and nodes.has(again[0]) and (nodes.match(again) >= 0).sum() <= size:
        first = below[0].cells
        if len(first) > len(again) or (nodes.has(first[0]) and not first[0][0].isdigit()):
            top = Row(top.line, ["", *again])
    columns, rows, corners = Columns(table, top), [], [(top.line, top.cells[0])]

    def is_data(cells: list[str]) -> bool:
        return cells[-1] == again[-1] or nodes.has(cells[0]) or wide_table.is_row_of_numbers(cells)

    for row in table.below(Row(top.line, again), is_data, stacked=True):
        if row.cells[1:] == top.cells[1:] and not nodes.has(row.cells[0]):
            corners.append((row.line, row.cells[0]))
        else:
            rows.append(row)
    columns.load(rows)
    matched = nodes.match(top.cells)
    places = [i for i in columns.free() if matched[i] >= 0]
    places = places[1:] if len(places) > size and places[0] == 0 else places
    wide_table.take_totals(columns, places)
    rest = [i for i, role in enumerate(columns.roles) if i not in places and role in ("", *ENDS)]
    index = next((i for i in rest if not i or any(map(nodes.has, columns.cells[i][:1]))), None)
    odd = [i for i in rest if i != index and any(map(NUMBER.match, columns.cells[i]))]
    labels = [top.cells[i] for i in sorted(places + odd)]
    order = nodes.find(file, labels, [top.line] * len(labels))
    if (
        len(places) != size
        or odd
        or len(set(labels)) < size
        or (reading.order is None and len(set(order)) < size)
    ):
        problem = f"the columns name {len(set(order))} different nodes, but the network has {size}"
        raise file.error(problem, top.line)

    lines, place = list(columns.lines), np.arange(len(columns.lines)) % size
    if index is not None:
        names = columns.cells[index]
        exact, loose = ({key: i for i, key in enumerate(keys)} for keys in (labels, order.tolist()))
        once: dict[str, int] = {}
        for name, line in zip(names, lines, strict=True):
            once.setdefault(name, line)
        found = dict(
            zip(once, nodes.find(file, list(once), list(once.values())).tolist(), strict=True)
        )
        seen = set()
        for i, name in enumerate(names):
            place[i] = exact.get(name, loose.get(found[name], -1))
            if place[i] < 0 or (i // size, place[i]) in seen:
                raise file.error(f"{shown(names[i])} has no column, or has a row already", lines[i])
            seen.add((i // size, place[i]))
    for i, column in enumerate(place.tolist()):
        if (own := columns.cells[places[column]])[i] in _NO_VALUE:
            own[i] = "0"
    corner = None if index is None else Row(top.line, [columns.headings[index].text])
    for line, text in corners[1:] + ([(top.line, corner.text)] if corner else []):
        if not is_place(text):
            table.note(line, text)
    cells = [cell for row in zip(*(columns.cells[i] for i in places), strict=True) for cell in row]
    for i in places:
        if unit := columns.headings[i].unit if columns.headings[i].text != top.cells[i] else None:
            table.note(top.line, unit.described()["unit"])
    values, unit = _amounts(table, cells, lines, size)
    _require_whole(table, len(lines), size)
    reading.require_room(len(lines) // size, file.name)
    ordered = values[np.argsort(np.arange(len(lines)) // size * size + place)].reshape(
        -1, size, size
    )
    said = None if index is None else columns.roles[index]
    turned = rows_are_destinations(table, corner, said)
    for i in places:
        columns.roles[i] = ENDS[not turned]
    if index is not None:
        columns.roles[index] = ENDS[turned]
    roles.finish(columns)
    return Matrices(reading.placed(ordered.transpose(0, 2, 1) if turned else ordered, order), unit)


def _require_whole(table: Table, rows: int, size: int) -> None:
    if rows % size or not rows:
        raise table.file.cut_short(f"a matrix has {rows % size} rows, but there are {size} nodes")
