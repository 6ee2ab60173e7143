"""The cells of CSV, TSV, and columns between spaces."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from te_gym.formats.text import File

_NAMED = re.compile(r'"?sep=(.)"?', re.I)
_WIDE_GAP = r"\s\s+|\t"
_DRAWN = re.compile(r"(```|~~~)\w*|[-=+|: ]*[-=]{3}[-=+|: ]*")  # a code fence, or a rule


def delimiter_of(file: File) -> str:
    """The first that most lines have outside quotes. A title may have none, or another."""
    sample = [line for _, line in islice(file.lines(), 60) if not _DRAWN.fullmatch(line[:200])]
    if not (sample := sample or re.findall(r"(?m)^# ?[0-9].*", file.text[:10_000])):  # like #101
        raise file.error("the file is empty")
    if named := _NAMED.fullmatch(sample[0]):
        return named[1]
    bare = [re.sub(r'"[^"]*"', "_", line) for line in sample]
    if _are_tabs_spaces(bare):
        return " "
    for delimiter in "\t;|,":
        having = [delimiter in line for line in bare]
        if 2 * sum(having) >= len(bare) and any(having[-2:]):
            return delimiter
    ending = bare[-8:]  # the notes may outnumber the rows
    counts = {
        mark: [line.count(mark) for line in ending if line.count(mark) > 1] for mark in "\t;|,"
    }
    alike = (mark for mark, each in counts.items() if len(each) > len(set(each)))
    wide, single = ({len(re.split(gap, line)) for line in bare} for gap in (_WIDE_GAP, r"\s+"))
    return next(alike, "  " if len(wide) == 1 < min(wide) and len(single) > 1 else " ")


def cells_of(file: File, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = (match[0] for match in re.finditer(r".*\n|.+", file.text))
    if delimiter == " ":
        lines = (" ".join(line.split()) + "\n" for line in lines)
    elif delimiter == "  ":  # names hold single spaces
        lines, delimiter = (re.sub(_WIDE_GAP, "\t", x.strip()) + "\n" for x in lines), "\t"
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = list(map(str.strip, row))
            start = cells[0] if cells else "a"
            if not (start[:1] in "`~-=+:" or start[3:4] == "=") or not _is_drawn(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise file.error(f"not a valid table: {error}", reader.line_num) from None
    if file.text.count('"') % 2 and re.search(r'(^|[\n,;\t])"[^"]*$', file.text):
        raise file.cut_short("a quotation mark is never closed")


def _is_drawn(cells: list[str]) -> bool:
    return cells[0].lower().startswith("sep=") or bool(_DRAWN.fullmatch("".join(cells)[:200]))


def _are_tabs_spaces(lines: list[str]) -> bool:
    """Whether tabs and spaces both part the columns, as in a file that was lined up by hand."""
    tabs = {line.count("\t") for line in lines}
    if all(re.fullmatch(r"[-+0-9.eE\s]*", line) for line in lines):
        grouped = len(tabs) == 1 and min(tabs) > 1 and any(" 000" in line for line in lines)
        return not grouped
    if tabs == {0} or len({len(re.sub(r" [(\[].{0,40}?[)\]]", "", x).split()) for x in lines}) > 1:
        return False
    if any(re.search(r"[0-9]  +[0-9]|\t\t", line) for line in lines):
        return True
    if lines[1:] and all(re.fullmatch(r"[-+0-9.eE\s]*", line) for line in lines[1:]):
        return (
            not all(re.search(r"\t[0-9]{1,3} [0-9]{3}\b", x) for x in lines[1:])
            or len(tabs) > 1
            or min(tabs) < 2
        )
    return all(re.search(r"\s[0-9.][^\s,;|]*$", line) for line in lines[1:]) and (
        len(tabs) > 1 or tabs == {1}
    )
