"""A table held column by column, with the role that each has been given so far."""

import re
from array import array
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import islice

from te_gym import _limits as limits
from te_gym.errors import InputError
from te_gym.formats.headings import Heading, heading
from te_gym.formats.table import Row, Table, own_unit
from te_gym.formats.text import listed, plain, shown
from te_gym.formats.units import Mention, Unit, parsed, units_in

NUMBER = re.compile(r"[-+\u2212]?[.,]?[0-9]")
_CHUNK = 1024  # rows
_UNITS_ROW = re.compile(r"[(\[].*[)\]]|[-\u2013\u2014]*")


class Columns:
    """The columns of a table, under the headings `top`; or with none, from the row `top` on."""

    def __init__(self, table: Table, top: Row, *, headed: bool = True) -> None:
        self.table, self.top, self.headed = table, top, headed
        numbered = [heading(str(i + 1)) for i in range(len(top.cells))]
        self.headings = headings_in(table, top) if headed else numbered
        self.roles = [""] * len(self.headings)
        self.lines: array[int] = array("q")
        self.cells: list[list[str]] = [[] for _ in self.headings]
        self.when: list[int] = []  # the columns that together give the time
        self._units_line = self._take_units_row() if headed else None
        for name, role in table.given.columns.items():
            if name != "rows":
                self.roles[self._place(name)] = role
        for role in set(self.roles) - {"", "time", "ignore"}:
            self._require_one(role, [i for i, own in enumerate(self.roles) if own == role])

    def free(self) -> list[int]:
        return [i for i, role in enumerate(self.roles) if not role]

    def of(self, role: str) -> list[str] | None:
        return self.cells[self.roles.index(role)] if role in self.roles else None

    def choose(self, role: str, rank: Callable[[int], int | None]) -> None:
        """Gives `role` to the free column of the lowest rank, unless some column has it."""
        ranks = {i: own for i in self.free() if (own := rank(i)) is not None}
        if ranks and role not in self.roles:
            best = [i for i in ranks if ranks[i] == min(ranks.values())]
            self._require_one(role, best)
            self.roles[best[0]] = role

    def doubt(self, i: int, what: str) -> InputError:
        name = self.name(i)
        return self.table.file.error(
            f"the column {shown(name)} {what}; give its role in columns, such as "
            f"{shown(f'{name}=ignore')}",
            self.top.line,
        )

    def name(self, i: int) -> str:
        return self.headings[i].text or str(i + 1)

    def load(self, rows: Iterable[Row]) -> None:
        width = len(self.headings)
        rows = (row for row in rows if row.line != self._units_line)
        while chunk := list(islice(rows, _CHUNK)):
            count = (len(self.lines) + len(chunk)) * width
            limits.require_within(count, limits.DEMANDS, "cells", self.table.file.name)
            for line, cells in chunk:
                if len(cells) > width or (len(cells) < width and not self.headed):
                    raise self._misfit(line, len(cells))
                cells += [""] * (width - len(cells))
            self.lines.extend(row.line for row in chunk)
            once: dict[str, str] = {}  # so that a name that is repeated is kept only once
            for column, own in zip(
                self.cells, zip(*(row.cells for row in chunk), strict=True), strict=True
            ):
                column.extend(map(once.setdefault, own, own))

    def amounts(self, i: int) -> tuple[list[str], Unit | None]:
        """A column's cells and the unit of its bare numbers. Units that differ join their cells."""
        cells, own = self.cells[i], own_unit(self.headings[i], self.top.line)
        said = self._units
        if len(spelt := set(said)) == 1 and said[0]:
            own = [*own, Mention(heading(said[0]).unit or parsed(said[0]), said[0], self.lines[0])]
        elif len(spelt) > 1:
            cells = [
                f"{cell} {unit}" if cell and unit else cell
                for cell, unit in zip(cells, said, strict=True)
            ]
        return cells, self.table.unit(cells, own)

    def times(self) -> list[str] | None:
        columns = [self.cells[i] for i in self.when]
        for column in columns:
            if not all(column):
                raise self.table.file.error("the time is missing", self.lines[column.index("")])
        if len(columns) < 2:
            return columns[0] if columns else None
        return list(map(" ".join, zip(*columns, strict=True)))

    @cached_property
    def _units(self) -> list[str]:
        return self.of("unit") or []

    def is_given(self, i: int) -> bool:
        return any(name != "rows" and self._place(name) == i for name in self.table.given.columns)

    def _place(self, name: str) -> int:
        texts = [one.text for one in self.headings]
        for spell in (str, plain, lambda text: heading(text).key):
            if (spelt := list(map(spell, texts))).count(spell(name)) == 1 and spell(name):
                return spelt.index(spell(name))
        if re.fullmatch("[1-9][0-9]{0,8}", name) and int(name) <= len(texts):
            return int(name) - 1
        problem = (
            f"columns names {shown(name)}, which is not one of {listed(list(map(shown, texts)), 8)}"
        )
        raise self.table.file.error(problem, self.top.line)

    def _require_one(self, role: str, places: list[int]) -> None:
        if len(places) > 1:
            both = " and ".join(shown(self.name(i)) for i in places[:2])
            problem = f"{both} both look like the {role} column; say in columns which it is"
            raise self.table.file.error(problem, self.top.line)

    def _take_units_row(self) -> int | None:
        """A row of units below the headings becomes a part of them."""
        line, cells = next((row for row in self.table.head if row.line > self.top.line), (0, []))
        marked = any(len(cell) > 2 and any(units_in(cell)) for cell in cells)
        if len(cells) > len(self.headings) or any(map(NUMBER.match, cells)):
            return None
        if not cells or not (marked or all(map(_UNITS_ROW.fullmatch, cells))):
            return None
        for i, unit in enumerate(cell.strip("()[]-\u2013\u2014") for cell in cells):
            if unit and parsed(unit) != (self.headings[i].unit or ""):
                self.headings[i] = heading(f"{self.headings[i].text} ({unit})")
        return line

    def _misfit(self, line: int, found: int) -> InputError:
        if not self.headed:
            return self.table.file.error(
                f"expected {len(self.headings)} values, and found {found}", line
            )
        hint = "; does a number or a name hold a comma?" * (self.table.delimiter == ",")
        return self.table.file.error(
            f"{found} values under {len(self.headings)} headings{hint}", line
        )


def headings_in(table: Table, row: Row) -> list[Heading]:
    cells = row.cells
    if table.delimiter == " " and any(cell[:1] in "#([" for cell in cells if cell):
        cells = re.sub(r" ([(\[])", r"\1", " ".join(cells).lstrip("# ")).split()
    return [heading(cell) for cell in cells]
