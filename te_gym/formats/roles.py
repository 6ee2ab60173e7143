"""Which column of a table is what. Each gets a role, or is left out aloud, or stops the reading."""

import re
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import islice

from te_gym import _limits as limits
from te_gym.errors import InputError, unknown
from te_gym.formats import headings as words
from te_gym.formats.headings import CALENDAR, CLOCK, ENDS, Heading, heading
from te_gym.formats.table import LEFT_OUT, Row, Table, own_unit
from te_gym.formats.text import is_comment, listed, plain, shown
from te_gym.formats.times import has_clock, has_date
from te_gym.formats.units import Mention, Unit, parsed

ROLES = {
    "capacity": (
        *ENDS,
        "capacity",
        "weight",
        "reverse-capacity",
        "reverse-weight",
        "unit",
        "ignore",
    ),
    "volume": (*ENDS, "volume", "time", "class", "flow", "unit", "ignore"),
}
NUMBER = re.compile(r"[-+\u2212]?[.,]?[0-9]")
_NO_END = {
    spell(word) + mark
    for word in ("", "total", "totals", "subtotal", "grand total")
    for spell in (str, str.upper, str.title, str.capitalize)
    for mark in ("", ":")
}
_CHUNK = 1024  # rows
_UNITS_ROW = re.compile(r"[(\[].*[)\]]|[-\u2013\u2014]*")
_TWO_WAY = re.compile(r".*=(both|bi.*|two.?way|full.*)|(bi.*|two.?way)=(yes|y|true|1)", re.I)


def checked_columns(columns: Mapping[str | int, str] | None, amount: str) -> dict[str, str]:
    if not isinstance(columns, Mapping | None):
        raise InputError("columns must map headings to roles, like {'From PoP': 'source'}")
    for role in (columns or {}).values():
        if role not in ROLES[amount]:
            raise unknown("role for a column", role, ROLES[amount])
    return {str(name): role for name, role in (columns or {}).items()}


def find_headings(table: Table, is_node: Callable[[str], bool]) -> Row | None:
    """The row that names a source and a destination. Of titles that do too, it is the last."""
    found, named = None, {plain(name) for name in table.given.columns if not name.isdigit()}
    for i, row in enumerate(table.head):
        cells, commented = row.cells, is_comment(row.cells[0])
        if not commented and any(map(NUMBER.match, cells)):
            if found:
                break
            if not named and sum(not NUMBER.match(cell) for cell in cells[:9]) < 3:
                continue
        if len(cells) < 2 or (
            table.amount == "volume" and cells[2:] and all(map(is_node, cells[1:3]))
        ):
            continue
        ones = _headings_in(table, row._replace(cells=cells[:200]))
        if commented and cells[0] != "#" * (table.delimiter != " "):
            after = (x.cells for x in table.head[i + 1 :] if not is_comment(x.cells[0]))
            if len(next(after, ())) != len(ones):
                continue
        if named & {plain(one.text) for one in ones} or _name_both_ends(
            ones, table.amount, is_node
        ):
            found = row
    return found


def _name_both_ends(ones: list[Heading], amount: str, is_node: Callable[[str], bool]) -> bool:
    """Single letters name nodes as often as columns, so they need the word of a third column."""
    src, dst = ({one for one in ones if words.end_rank(one, end) is not None} for end in ENDS)
    if not src or not dst or len(src | dst) < 2:
        return False
    return any(len(one.key) > 1 and not is_node(one.text) for one in src | dst) or any(
        len(one.key) > 2
        and (words.amount_rank(one, amount) == 0 or words.weight_rank(one) is not None)
        for one in ones
    )


class Columns:
    """The columns of a table, under the headings `top`; or with none, from the row `top` on."""

    def __init__(self, table: Table, top: Row, *, headed: bool = True) -> None:
        self.table, self.top, self._headed = table, top, headed
        numbered = [heading(str(i + 1)) for i in range(len(top.cells))]
        self.headings = _headings_in(table, top) if headed else numbered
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

    def read_records(self, usual: Sequence[str] = ()) -> None:
        """Of a table with a row for each link or demand. `usual` are the roles by position."""
        table, ones = self.table, self.headings
        for i, role in enumerate(usual):
            self.choose(role, {i: 0}.get)
        ranks = [{i: words.end_rank(ones[i], role) for i in self.free()} for role in ENDS]
        alike = set(ranks[0].values()) & set(ranks[1].values())
        for role, own in zip(ENDS, ranks, strict=True):
            matched = {i: rank for i, rank in own.items() if rank in alike - {None, words.LETTER}}
            self.choose(role, (matched or own).get)
        self.choose(table.amount, lambda i: words.amount_rank(ones[i], table.amount))
        for role in (*ENDS, "volume")[: 2 + (table.amount == "volume")]:
            if role not in self.roles:
                names = listed([shown(self.name(i)) for i in self.free()] or ["none"], 6)
                problem = f"no column is headed {role}; say in columns which of {names} it is"
                raise table.file.error(problem, self.top.line)
        src, dst = map(self.roles.index, ENDS)
        last = max(src, dst, *(i for i, role in enumerate(self.roles) if role == table.amount))

        def is_data(cells: list[str]) -> bool:
            return len(cells) > last and _NO_END.isdisjoint((cells[src], cells[dst]))

        self.load(table.below(self.top, is_data, headed=self._headed))
        self.choose("unit", self.unit_rank)
        if table.amount in self.roles:
            place = self.roles.index(table.amount)
            table.require_totals(self.lines, {place: self.cells[place]})

    def load(self, rows: Iterable[Row]) -> None:
        width = len(self.headings)
        rows = (row for row in rows if row.line != self._units_line)
        while chunk := list(islice(rows, _CHUNK)):
            count = (len(self.lines) + len(chunk)) * width
            limits.require_within(count, limits.DEMANDS, "cells", self.table.file.name)
            for line, cells in chunk:
                if len(cells) > width or (len(cells) < width and not self._headed):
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

    def choose_times(self) -> None:
        """One column with a date and a clock, or else the parts that there are of each."""
        self.when = [i for i, role in enumerate(self.roles) if role == "time"]
        free = [i for i in self.free() if any(self.cells[i])]
        ranks = {i: words.time_rank(self.headings[i]) for i in free}
        fit = sorted((i for i in free if ranks[i] is not None), key=lambda i: ranks[i] or 0)
        first = {i: next(filter(None, self.cells[i])) for i in free}
        dates, clocks = ([i for i in free if has(first[i])] for has in (has_date, has_clock))

        def named(names: Sequence[str]) -> list[int]:
            return [i for name in names for i in fit if self.headings[i].key == name]

        if not self.when:
            self.when = [i for i in fit if i in dates and i in clocks][:1]
        if not self.when:
            day = [i for i in fit if i in dates][:1] or named(CALENDAR)
            steps = [i for i in fit if ranks[i] != 2 and i not in day + dates]
            steps.sort(key=lambda i: (ranks[i], -len(set(self.cells[i]))))
            steps = [i for i in named(CLOCK) or steps[:1] if not day or self._varies(i, day)]
            self.when = day + ([i for i in fit if i in clocks][:1] or steps)
        zones = [i for i in free if self.headings[i].key in ("tz", "zone", "timezone", "utcoffset")]
        zones = [i for i in zones if re.fullmatch(r"[A-Z]{2,4}T|UTC|[-+][0-9:]+", first[i])]
        self.when += (
            zones[:1] if any(has_clock(self.cells[i][0]) for i in self.when if self.lines) else []
        )
        for i in self.when:
            self.roles[i] = "time"
        for i in (i for i in free if i not in self.when):
            timely = ranks[i] in (0, 1) or (not self.when and i in dates + clocks)
            if timely and self._varies(i, self.when):
                raise self.doubt(i, "could be the time, or a part of it")

    def times(self) -> list[str] | None:
        columns = [self.cells[i] for i in self.when]
        for column in columns:
            if not all(column):
                raise self.table.file.error("the time is missing", self.lines[column.index("")])
        if len(columns) < 2:
            return columns[0] if columns else None
        return list(map(" ".join, zip(*columns, strict=True)))

    def finish(self) -> None:
        """Leaves out the columns that have no role, unless one could change the meaning."""
        amount = self.table.amount
        for i in range(1, len(self.roles)):
            if self.roles[i - 1] in (amount, "weight") and self.table.delimiter == ",":
                self._require_unsplit(i)
        for i in (i for i in self.free() if any(self.cells[i])):
            one, values = self.headings[i], set(self.cells[i])
            way = re.fullmatch(
                "(link|traffic|flow)?(dir|direction|(is|un)?directed|(bi|uni)dir.*|(one|two)way)",
                one.key,
            )
            if way and not all(_TWO_WAY.fullmatch(f"{one.key}={value}") for value in values):
                raise self.doubt(i, "gives a direction, which is not understood")
            if re.fullmatch(
                "(unit)?(multiplier|scale|(scale|scaling)?factor)", one.key
            ) and values != {"1"}:
                raise self.doubt(i, f"could scale the {amount}")
            second = amount == "capacity" or words.has_direction(one)
            if second and words.could_be_amount(one, amount) and any(map(NUMBER.match, values)):
                raise self.doubt(
                    i, f"could be {'a second' if amount in self.roles else 'the'} {amount}"
                )
        for i, role in enumerate(self.roles):
            one = self.headings[i]
            if role == amount and words.has_direction(one) and not self._is_given(i):
                raise self.doubt(i, "could be of either direction")
            if role or one.text or any(self.cells[i]):
                name = self.name(i) + f" ({i + 1})" * (self.name(i) in self.table.roles)
                self.table.roles[name] = role or LEFT_OUT

    @cached_property
    def _units(self) -> list[str]:
        return self.of("unit") or []

    def _varies(self, i: int, within: Sequence[int]) -> bool:
        """Whether two rows that agree in the columns `within` differ in column `i`."""
        keys = [self.cells[j] for j in within]
        return len(set(zip(self.cells[i], *keys, strict=True))) > max(
            len(set(zip(*keys, strict=True))), 1
        )

    def unit_rank(self, i: int) -> int | None:
        first, one = next(filter(None, self.cells[i]), ""), self.headings[i]
        about = one.without("units?|uom|of|measure")
        if first and one.words and len(about) < len(one.words) and one.has("units?|uom"):
            ours = not about or words.amount_rank(heading(" ".join(about)), self.table.amount) == 0
            return 0 if ours else None
        return 1 if len(first) > 3 and parsed(first) else None

    def _require_unsplit(self, i: int) -> None:
        """An unquoted 1,240 spills into the next column, which may have room for it."""
        cells, one = self.cells[i], self.headings[i]
        if self.roles[i] not in ("", "weight") or self._is_given(i):
            return
        wordy = not self.roles[i] and (
            one.has("notes?|comments?|remarks?|description")
            or not one.text
            or 2 * sum(map(bool, map(NUMBER.match, cells))) <= len(cells)
        )
        if not wordy and not self.roles[i]:
            return
        spilt = re.compile(r"[0-9]{3}(\.[0-9]+)?" if wordy else "0[0-9]{2}")
        for line, before, cell in zip(self.lines, self.cells[i - 1], cells, strict=True):
            if cell and spilt.fullmatch(cell) and re.fullmatch("[1-9][0-9]{0,2}", before):
                raise self.table.file.error(
                    f"the comma in '{before},{cell}' could be part of one number; put the number "
                    f"in quotes, or give {shown(self.name(i))} a role in columns",
                    line,
                )

    def _is_given(self, i: int) -> bool:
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
        marked = any(len(cell) > 2 and parsed(cell.strip("()[]")) for cell in cells)
        if len(cells) > len(self.headings) or any(map(NUMBER.match, cells)):
            return None
        if not cells or not (marked or all(map(_UNITS_ROW.fullmatch, cells))):
            return None
        for i, unit in enumerate(cell.strip("()[]-\u2013\u2014") for cell in cells):
            if unit and parsed(unit) != (self.headings[i].unit or ""):
                self.headings[i] = heading(f"{self.headings[i].text} ({unit})")
        return line

    def _misfit(self, line: int, found: int) -> InputError:
        if not self._headed:
            return self.table.file.error(
                f"expected {len(self.headings)} values, and found {found}", line
            )
        hint = "; does a number or a name hold a comma?" * (self.table.delimiter == ",")
        return self.table.file.error(
            f"{found} values under {len(self.headings)} headings{hint}", line
        )


def _headings_in(table: Table, row: Row) -> list[Heading]:
    cells = row.cells
    if table.delimiter == " " and any(cell[:1] in "#([" for cell in cells if cell):
        cells = re.sub(r" ([(\[])", r"\1", " ".join(cells).lstrip("# ")).split()
    return [heading(cell) for cell in cells]
