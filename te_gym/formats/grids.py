"""Tables of whole matrices: square ones, with or without labels, or one on each line."""

import re
from collections.abc import Sequence

import numpy as np

from te_gym._arrays import LARGEST, Floats, Ints
from te_gym.formats.entries import Matrices, Reading
from te_gym.formats.numbers import Numbers, bit_rate
from te_gym.formats.table import TIMES, Row, Table
from te_gym.formats.text import File, plain, shown
from te_gym.formats.times import Stamp

_ABILENE = 12, 5  # its nodes, and a pair's values: the measured one, and four estimates
_ABILENE_UNIT = 100 * 8 / 300  # bit/s, of 100 bytes in 5 minutes
_NO_VALUE = ("", "-", "\u2013", "\u2014", "x", "X")  # allowed on a diagonal
_ARROW = re.compile(r"(?=(\s*(?:->|=>|\u2192|[>_:/|-]| to )\s*))")


def read_plain(file: File, reading: Reading) -> Matrices | None:
    """The fast way, for nothing but valid numbers between spaces. None for any other file."""
    size, lines = reading.size, [text for _, text in file.lines()]
    if not lines or len(lines[0].split()) not in _widths(size) or reading.decimal == ",":
        return None
    try:
        values = np.loadtxt(lines, ndmin=2, comments=None)
    except ValueError:
        return None
    if not (values.min() >= 0 and values.max() <= LARGEST) or values.size % size**2:
        return None
    return _unlabelled(file, values, None, reading)


def read_matrices(table: Table, reading: Reading) -> Matrices:
    rows, unit = _below_title(list(table.rows()), reading)
    if not rows:
        raise table.file.error("the table has no values")
    line, heading = rows[0]
    if (pairs := _pairs(heading, reading)) is not None:
        return _by_pair(table, rows, pairs, unit, reading)
    if _are_labels(heading, rows, reading):
        return _labelled(table, rows, unit, reading)
    size = reading.size
    if len(heading) not in (*_widths(size), size**2 + 1):
        raise table.file.error(
            f"{len(heading)} values, but a matrix for {size} nodes has {size} or {size**2} a line",
            line,
        )
    timed = len(heading) == size**2 + 1
    values, unit = _values(table, rows, timed, len(heading), unit, reading, size)
    _require_whole(table.file, values.size // size, size)
    stamps = [Stamp(cells[0], table.file.place(line)) for line, cells in rows] if timed else None
    return _unlabelled(table.file, values, unit, reading)._replace(stamps=stamps)


def _widths(size: int) -> tuple[int, ...]:
    return size, size**2, *([size**2 * _ABILENE[1]] if size == _ABILENE[0] else [])


def _unlabelled(file: File, values: Floats, unit: float | None, reading: Reading) -> Matrices:
    size = reading.size
    if values.shape[1] > size**2:
        values, unit = values[:, :: _ABILENE[1]], _ABILENE_UNIT
    reading.require_room(values.size // size**2, file.name)
    return Matrices(
        reading.placed(values.reshape(-1, size, size)), unit, by_position=reading.order is None
    )


def _below_title(rows: list[Row], reading: Reading) -> tuple[list[Row], float | None]:
    """The rows from the first that has names of nodes or only numbers, and a unit named above."""
    unit = None
    for start, (_, cells) in enumerate(rows[:30]):
        words = [cell for cell in cells[1:] if cell not in _NO_VALUE]
        numbers = words and all(re.match(r"[-+.,0-9]|nan|inf", word, re.I) for word in words)
        named = 2 * (reading.nodes.match(words[:100]) >= 0).sum() > min(len(words), 100)
        wide = len(cells) >= min(reading.size, len(rows[-1].cells))
        figures = all(re.fullmatch(r"[-+.,0-9eE]+", cell) for cell in cells) and len(cells) > 1
        if figures or (wide and (numbers or named)) or _pairs(cells, reading) is not None:
            return rows[start:], _unit_in(cells[0]) or unit
        if len(words) >= max(reading.size - 1, 2) and len(cells) == len(rows[-1].cells):
            return rows[start:], unit  # labels that are not the network's
        unit = _unit_in(" ".join(cells)) or unit
    return rows, None


def _unit_in(text: str) -> float | None:
    words = re.findall(r"\b[A-Za-z]+(?:ps|/s)\b", text) if not text[:1].isdigit() else []
    return next(filter(None, map(bit_rate, words)), None)


def _are_labels(heading: list[str], rows: list[Row], reading: Reading) -> bool:
    """Numbers are labels only with a corner cell before them, or one row too many below."""
    if any(re.match(r"(?!nan$|inf|[xX]$)[^\W\d]", cell, re.I) for cell in heading[1:]):
        return True
    named = len(heading) > 1 and (reading.nodes.match(heading[1:]) >= 0).all()
    if not named or len(set(heading[1:])) < len(heading) - 1:
        return False
    cornered = len(heading) != reading.size or len(rows[-1].cells) > len(heading)
    return len(heading) <= reading.size + 1 and (
        cornered or (len(rows) == len(heading) + 1 and heading[0] not in heading[1:])
    )


def _labelled(table: Table, rows: list[Row], unit: float | None, reading: Reading) -> Matrices:
    """Matrices may lie one below another, under one heading or each under its own."""
    file, size, (line, heading) = table.file, reading.size, rows[0]
    cornered = len(heading) > size or int(reading.nodes.match(heading[:1])[0]) < 0
    labels = heading[cornered:]
    body = [row for row in rows[1:] if row.cells[cornered:] != labels]
    columns = reading.nodes.find(file, labels, [line] * len(labels))
    if (
        len(labels) != size
        or len(set(labels)) < size
        or (reading.order is None and len(set(columns)) < size)
    ):
        problem = (
            f"the columns name {len(set(columns))} different nodes, but the network has {size}"
        )
        raise file.error(problem, line)
    named = cornered or any(
        len(row.cells) > size
        or (reading.nodes.match(row.cells[:1])[0] >= 0 and not row.cells[0][0].isdigit())
        for row in body[:1]
    )
    place = np.arange(len(body)) % size
    if named:
        lines = [row.line for row in body]
        sources = reading.nodes.find(file, [row.cells[0] for row in body], lines)
        exact = {label: i for i, label in enumerate(labels)}
        loose = {node: i for i, node in enumerate(columns.tolist())}
        place = np.array(
            [
                exact.get(row.cells[0], loose.get(node, -1))
                for row, node in zip(body, sources.tolist(), strict=True)
            ],
            np.int64,
        )
        for i, row in enumerate(body):
            if place[i] < 0 or place[i] in place[i - i % size : i]:
                raise file.error(
                    f"{shown(row.cells[0])} has no column, or has a row already", row.line
                )
    values, unit = _values(table, body, named, size + named, unit, reading, size, place)
    _require_whole(file, len(body), size)
    reading.require_room(len(body) // size, file.name)
    ordered = values[np.argsort(np.arange(len(body)) // size * size + place)]
    return Matrices(reading.placed(ordered.reshape(-1, size, size), columns), unit)


def _pairs(heading: list[str], reading: Reading) -> dict[int, Ints] | None:
    """The pair of each column that is headed like `A->B`, unless most are not."""
    found: dict[int, Ints] = {}
    for i, cell in enumerate(heading):
        cuts = ((cell[: m.start()], cell[m.end(1) :]) for m in _ARROW.finditer(cell[:200]))
        ends = [nodes for cut in cuts if ((nodes := reading.nodes.match(cut)) >= 0).all()]
        if ends and reading.nodes.match([cell])[0] < 0:
            found[i] = ends[0]
        elif i - len(found) > len(found) + 1:
            return None
    return found if 2 * len(found) >= len(heading) else None


def _by_pair(
    table: Table, rows: list[Row], columns: dict[int, Ints], unit: float | None, reading: Reading
) -> Matrices:
    """The time may be the first column, under any heading, or any column that says so."""
    (line, heading), size, pairs = rows[0], reading.nodes.count, np.array(list(columns.values()))
    if len(np.unique(pairs, axis=0)) < len(pairs):
        raise table.file.error("two columns name the same pair", line)
    others, body = [i for i in range(len(heading)) if i not in columns], rows[1:]
    for i in others:
        if i != others[0] or (i and plain(heading[i]) not in [*TIMES.split(), "date"]):
            problem = f"the column {shown(heading[i])} is neither the time nor two of the nodes"
            raise table.file.error(problem, line)
        body = [Row(at, [*cells[i : i + 1], *cells[:i], *cells[i + 1 :]]) for at, cells in body]
    reading.require_room(len(body), table.file.name)
    matrices = np.zeros((len(body), size, size))
    matrices[:, pairs[:, 0], pairs[:, 1]], unit = _values(
        table, body, bool(others), len(heading), unit, reading
    )
    stamps = [Stamp(cells[0], table.file.place(line)) for line, cells in body]
    return Matrices(matrices, unit, stamps if others else None)


def _values(
    table: Table,
    rows: Sequence[Row],
    labelled: bool,
    width: int,
    unit: float | None,
    reading: Reading,
    size: int = 0,
    diagonal: Ints | None = None,
) -> tuple[Floats, float | None]:
    """The numbers after any label. In the rows of a square matrix, the diagonal may be blank."""
    cells: list[str] = []
    for i, (line, row) in enumerate(rows):
        own = row[labelled:]
        if size == width - labelled:
            blank = i % size if diagonal is None else int(diagonal[i])
            own = own + [""] * (len(own) == blank == size - 1)
            if len(own) > blank and own[blank] in _NO_VALUE:
                own[blank] = "0"
        if len(own) != width - labelled:
            raise table.file.error(
                f"expected {width - labelled} values, and found {len(own)}", line
            )
        cells += own
    lines = np.repeat([row.line for row in rows], width - labelled)
    numbers = Numbers(table.file, cells, reading.decimal, european=table.european)
    values, unit = numbers.rates(cells, lines, "a demand", unit)  # type: ignore[arg-type]
    return values.reshape(len(rows), width - labelled), unit


def _require_whole(file: File, rows: int, size: int) -> None:
    if rows % size or not rows:
        raise file.cut_short(f"a matrix has {rows % size} rows, but there are {size} nodes")
