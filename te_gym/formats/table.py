"""Delimited text: CSV, TSV, and columns between spaces."""

import csv
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from te_gym.formats.numbers import bit_rate
from te_gym.formats.text import File, is_comment, plain, shown

_ABOVE = 30  # rows within which the header lies
_SOURCE = "src source from origin o s a u x node1 nodea start ingress sender tail srcid"
_TARGET = (
    "dst dest destination target to d t b v y z node2 nodeb nodez end egress receiver sink head"
)
TIMES = (
    "time timestamp datetime step slot interval epoch period ts when snapshot timestep timeslot tm"
)
ENDS = {"src": _SOURCE, "dst": _TARGET}


class Row(NamedTuple):
    line: int
    cells: list[str]


class Header(NamedTuple):
    line: int
    width: int
    columns: dict[str, int]  # by role
    units: dict[str, float | None]  # in bit/s
    words: list[str]  # the headings, without their units


class Table:
    def __init__(self, file: File) -> None:
        self.file, sample = file, [line for _, line in islice(file.lines(), 60)]
        if not sample:
            raise file.error("the file is empty")
        named = re.fullmatch(r'"?sep=(.)"?', sample[0], re.I)
        self._skipped = bool(named)
        self.delimiter = named[1] if named else _delimiter(sample)
        self.european = self.delimiter == ";"

    def rows(self, *, comments: bool = False) -> Iterator[Row]:
        """Without blank rows, and without empty cells at the ends of rows."""
        lines = (match[0] for match in re.finditer(r".*\n|.+", self.file.text))
        if self.delimiter == " ":
            lines = (" ".join(line.split()) + "\n" for line in lines)
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        try:
            for row in reader:
                cells = [cell.strip() for cell in row]
                while cells and not cells[-1]:
                    cells.pop()
                if not cells or (self._skipped and cells[0].lower().startswith("sep=")):
                    continue
                if comments or not is_comment(cells[0]):
                    yield Row(reader.line_num, cells)
        except csv.Error as error:
            raise self.file.error(f"not a valid table: {error}", reader.line_num) from None
        if self.file.text.count('"') % 2 and re.search(r'(^|[\n,;\t])"[^"]*$', self.file.text):
            raise self.file.cut_short("a quotation mark is never closed")

    def header(self, spellings: Mapping[str, str]) -> Header | None:
        """The first row that names a source and a destination. What lies above it is a title."""
        roles = {
            word: role for role, words in {**spellings, **ENDS}.items() for word in words.split()
        }
        for line, cells in islice(self.rows(comments=True), _ABOVE):
            if self.delimiter == " ":
                cells = re.sub(r" ([(\[])", r"\1", " ".join(cells).lstrip("# ")).split()
            named = [_role(cell, roles) for cell in cells]
            found = [role for role, _, _ in named]
            # Single letters name nodes as often as columns, so they need a third column's word.
            sure = any(len(word) > 2 and role for role, word, _ in named)
            if sure and "src" in found and "dst" in found:
                return self._header(line, cells, named)
        return None

    def below(self, header: Header) -> Iterator[Row]:
        """The rows of data, padded to the header's width. A repeated header is passed over."""
        again = None
        for row in self.rows(comments=True):
            if row.line <= header.line:
                again = row.cells
            elif row.cells != again and not is_comment(row.cells[0]):
                if len(row.cells) > header.width:
                    problem = f"{len(row.cells)} values under {header.width} headings"
                    hint = "; does a number or a name hold a comma?" * (self.delimiter == ",")
                    raise self.file.error(problem + hint, row.line)
                yield Row(row.line, row.cells + [""] * (header.width - len(row.cells)))

    def _header(self, line: int, cells: list[str], named: list[tuple[str, str, str]]) -> Header:
        columns: dict[str, int] = {}
        units: dict[str, float | None] = {}
        for role in {role for role, _, _ in named if role}:
            mine = [i for i, (own, _, _) in enumerate(named) if own == role]
            mine = [i for i in mine if len(named[i][1]) > 1] or mine
            if len(mine) > 1:
                both = " and ".join(shown(cells[i]) for i in mine[:2])
                raise self.file.error(f"{both} both look like the {role} column; rename one", line)
            columns[role], unit = mine[0], named[mine[0]][2]
            units[role] = bit_rate(unit)
            if unit and role in ("capacity", "volume") and not units[role]:
                problem = f"the unit in {shown(cells[mine[0]])} is not a rate such as Mbit/s"
                raise self.file.error(f"{problem}; convert the column, or drop the unit", line)
        return Header(line, len(cells), columns, units, [word for _, word, _ in named])


def _role(cell: str, roles: Mapping[str, str]) -> tuple[str, str, str]:
    """A heading's role, the word that gave it, and its unit."""
    name, unit = cell[:100], ""
    if match := re.fullmatch(r"(.*?)[(\[](?:in )?(.*)[)\]]", name):
        name, unit = match.groups()
    elif (
        match := re.fullmatch(
            r"(.*?)(?:[ _-]in)?(?:[ _-]|^|(?<=[a-z])(?=[KMGT]))([A-Za-z/]{3,})", name
        )
    ) and bit_rate(match[2]):
        name, unit = match[1] or "rate", match[2]
    word = plain(name)
    short = re.sub(r"^(link|edge|igp|ospf)|(node|router|site|switch|pop)?(id|name)?$", "", word)
    word = word if word in roles else short
    return roles.get(word, ""), word, unit


def _delimiter(sample: list[str]) -> str:
    """The first that most lines have outside quotes. A title may have none, or another."""
    bare = [re.sub(r'"[^"]*"', "", line) for line in sample]
    if all(re.fullmatch(r"[-+0-9.eE\s]*", line) for line in bare):
        return " "
    for delimiter in "\t;|,":
        if 2 * sum(delimiter in line for line in bare) >= len(bare) and delimiter in "".join(
            bare[-2:]
        ):
            return delimiter
    return " "
