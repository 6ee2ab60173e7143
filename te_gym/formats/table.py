"""A table from any source: its rows, and the titles, comments, totals and footers around them."""

import re
from bisect import bisect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from te_gym.errors import InputError
from te_gym.formats import account, delimited, units
from te_gym.formats.headings import ENDS, Heading, end_rank, heading, time_rank
from te_gym.formats.numbers import Numbers
from te_gym.formats.sheets import Sheet
from te_gym.formats.text import File, is_comment, listed, shown
from te_gym.formats.units import Mention, Unit

LEFT_OUT = "left out"
TOTAL = re.compile(
    r"((grand|row|column|sub)[ -]?)?(totals?|sum|summe|gesamt|all)\b.{0,20}|.* total", re.I
)
_LABEL = re.compile(  # the first cell of a footer
    r"(average|avg|mean|median|min|max|minimum|maximum|peak|count|units?|notes?|.*:)"
    r"|(generated|exported|printed|created|notes?:|sources?:) .*",
    re.I,
)
_REMARK = re.compile(  # the only cell of a footer, which is not a row that was cut short
    r"[(*\u00a9]|(page|end|confidential|[0-9]+ rows?)\b|[^\W\d]([^:]*: |\S* \S+ \S)", re.I
)
_PROSE = re.compile(r"[(*].*|[^\W\d]\S*( [^\s\d]+){2,}")  # and not columns between spaces
_HEAD = 40  # rows within which the headings lie
_OTHER = {"capacity": "traffic|demand|volume|load", "volume": "capacit|speed"}


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))


class Given(NamedTuple):
    """What the caller says of a file."""

    decimal: str | None = None
    unit: Unit | None = None
    columns: Mapping[str, str] = {}  # a role for a heading, or for a column's number


class Table:
    """Its reader says what it makes of each part, and `unused` names all the rest.

    Args:
        amount: what its numbers are, "capacity" or "volume".
    """

    def __init__(self, file: File, given: Given, amount: str) -> None:
        self.file, self.given, self.amount = file, given, amount
        self.notes: list[tuple[int, str]] = []  # each with its line
        self.totals: list[Row] = []
        self.roles: dict[str, str] = {}
        self._used: set[int | None] = set()

    @cached_property
    def delimiter(self) -> str:
        return "" if isinstance(self.file, Sheet) else delimited.delimiter_of(self.file)

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, with the comments among them."""
        rows, found = [], 0
        for row in islice(self.rows(), 50 * _HEAD):
            rows.append(row)
            if (found := found + (not is_comment(row.cells[0]))) == _HEAD:
                break
        return rows

    def rows(self) -> Iterator[Row]:
        """Without blank rows, an empty margin on the left, or empty cells at the ends of rows."""
        margin = self._margin
        for line, cells in self._cells():
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells[margin:] if margin and not any(cells[:margin]) else cells)

    def below(
        self,
        top: Row,
        is_data: Callable[[list[str]], bool],
        *,
        headed: bool = True,
        stacked: bool = False,
    ) -> Iterator[Row]:
        """The rows of data, after the headings `top`, or from `top` on. The others are set aside.

        Text may stand between the rows only if tables are `stacked`. A row that is neither data nor
        plainly a note is given too, for its reader to refuse.
        """
        footer: Row | None = None
        spaced = self.delimiter == " " and not stacked
        for row in self.rows():
            line, cells = row
            if headed and (line == top.line or cells == top.cells):
                continue
            if spaced and len(cells) != len(top.cells) and _PROSE.fullmatch(row.text[:300]):
                cells = [row.text]
            if line < top.line or (
                cells[0][:1] == "#" and is_comment(cells[0]) and not self._is_numbered(row, top)
            ):
                self.note(line, row.text)
            elif is_data(cells):
                if footer:
                    problem = f"{shown(footer.text)} stands among the rows, and is not one"
                    raise self.file.error(problem, footer.line)
                yield row
            elif _is_total(cells):
                self.totals.append(row)
            elif _is_footer(cells, stacked):
                self.note(line, row.text)
                footer = None if stacked else footer or row
            else:
                yield row

    def note(self, line: int, text: str) -> None:
        self.notes.append((line, text))

    def use(self, line: int) -> None:
        """Says that the note on `line` was understood."""
        self._used.add(line)

    def numbers(self, cells: Sequence[str]) -> Numbers:
        return Numbers(self.file, cells, self.given.decimal, self.delimiter)

    def unit(self, cells: Sequence[str], own: Sequence[Mention] = ()) -> Unit | None:
        """That of the bare numbers among `cells`, whose column has the mentions `own`."""
        if self.given.unit:
            return self.given.unit
        if not own and not self.notes:
            return None
        if not own and all(cell[-1:].isalpha() or cell in ("", "0") for cell in cells):
            return None
        unit = units.decided(self.file, own, self._mentions)
        self._used |= {
            one.line for one in self._mentions if one.unit and unit and one.unit[:2] == unit[:2]
        }
        return unit

    def require_totals(self, lines: Sequence[int], columns: Mapping[int, Sequence[str]]) -> None:
        """Each total must be the sum of its column, or of the rows since the total before."""
        start, grand = 0, set[tuple[int, str]]()
        for line, cells in self.totals:
            stop = bisect(lines, line)
            for i, column in columns.items():
                if (
                    i < len(cells)
                    and (i, cells[i]) not in grand
                    and not self.adds_up(cells[i], column[start:stop])
                ):
                    self.require_sum(cells[i], column, line)
                    grand.add((i, cells[i]))
            start = stop

    def require_sum(self, total: str, cells: Sequence[str], line: int) -> None:
        if not self.adds_up(total, cells):
            problem = f"the total {shown(total)} is not the sum of its values; is one missing?"
            raise self.file.error(problem, line)

    def adds_up(self, total: str, cells: Sequence[str]) -> bool:
        """But for rounding, with either decimal mark. What is no number is left to its reader."""
        texts, tried = [total, *filter(None, cells)], False
        for mark in self.given.decimal or ".,":
            rate = Numbers(self.file, texts, mark).rate
            with suppress(InputError):
                values, own = zip(*(rate(text, None, "") for text in texts), strict=True)
                if any(own) and not all(own):
                    return True
                said, *parts = (x * (unit or 1) for x, unit in zip(values, own, strict=True))
                decimals = sum(map(str.isdigit, total.partition(mark)[2]))
                rounding = len(texts) * 10.0**-decimals * (own[0] or 1) / 2
                if abs(sum(parts) - said) <= max(min(rounding, 0.02 * said), 1e-6 * said):
                    return True
                tried = True
        return not tried

    def unused(self) -> str:
        """What was left out, for a warning. It also records the roles."""
        if self.roles:
            account.record(columns={self.file.name: self.roles})
        left = [name for name, role in self.roles.items() if role == LEFT_OUT]
        notes = [
            f"{shown(text)} (line {line})"
            for line, text in self.notes
            if line not in self._used and any(map(str.isalnum, text))
        ]
        parts = [f"the column {shown(name)}" for name in left] + notes
        return f"left out {listed(parts, 30 if len(left) > 6 else len(left) + 6)}" if parts else ""

    @cached_property
    def _margin(self) -> int:
        indents = []
        for _, cells in islice(self._cells(), _HEAD):
            if sum(map(bool, cells)) > 1:
                indents.append(next(i for i, cell in enumerate(cells) if cell))
                if not indents[-1]:
                    break
        return min(indents, default=0)

    @cached_property
    def _mentions(self) -> list[Mention]:
        other = _OTHER[self.amount]
        return [one for line, text in self.notes for one in units.mentions(text, line, other)]

    @cached_property
    def _inner(self) -> set[str]:
        return {cell for _, cells in self.rows() for cell in cells[1:] if cell.startswith("#")}

    @cached_property
    def _first_shapes(self) -> list[tuple[int, str]]:
        return [(line, _shape(cells[0])) for line, cells in self.head if cells[0][:1] != "#"]

    def _is_numbered(self, row: Row, top: Row) -> bool:
        """Whether a row that starts with # has a name like #101, and is not commented out."""
        if (
            len(row.cells) < 3
            or not any(x[:1].isdigit() for x in row.cells[1:])
            or len(row.cells) > len(top.cells)
            or self.delimiter == " "
        ):
            return False
        name, one = row.cells[0], heading(top.cells[0])
        alike = _shape(name.lstrip("# ")) in (
            x for line, x in self._first_shapes if line > top.line
        )
        label = time_rank(one) == 2 and all(end_rank(one, end) is None for end in ENDS)
        label = label and not any(cell[:1].isdigit() for cell in top.cells)  # it is a heading
        named = re.fullmatch(r"#\w.*" if label and top.cells[0] else r"# ?[0-9]+", name)
        return (bool(named) and not alike) or name in self._inner

    def _cells(self) -> Iterator[tuple[int, list[str]]]:
        if isinstance(self.file, Sheet):
            return self.file.cells(self.given.decimal or ".")
        return delimited.cells_of(self.file, self.delimiter)


def _shape(name: str) -> str:
    return re.sub(r"[^\W\d]+", "a", re.sub("[0-9]+", "0", name))


def _is_total(cells: list[str]) -> bool:
    """A number alone under its column is one too."""
    unlabelled = len(cells) > 2 and not any(cells[:-1])
    return any(c[:1].isdigit() for c in cells[1:]) and (
        unlabelled or any(map(TOTAL.fullmatch, cells))
    )


def _is_footer(cells: list[str], stacked: bool) -> bool:
    first, *others = filter(None, cells)
    title = stacked and not re.fullmatch(r"[-+0-9.,eE]*", first)
    return bool(_LABEL.fullmatch(first) or (not others and (title or _REMARK.match(first))))


def own_unit(one: Heading, line: int) -> list[Mention]:
    return [Mention(one.unit, one.text, line)] if one.unit or one.doubtful else []
