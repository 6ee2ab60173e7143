"""Numbers and rates as people write them: `1,5`, `1 000`, `2.5 Gbit/s`."""

import math
import re
from collections.abc import Sequence
from string import ascii_letters
from typing import cast

import numpy as np

from te_gym._arrays import LARGEST, Floats
from te_gym.errors import InputError, unknown
from te_gym.formats.text import File, shown, warn
from te_gym.formats.units import Unit, bit_rate

_NUMBER = re.compile(
    r"([+\-\u2212]?)([0-9.,][0-9.,'\u2019 ]*?)([eE][+-]?[0-9]+)?(?: *([A-Za-z][A-Za-z/ ]*))?"
)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,'\u2019 ])[0-9]{3}(\1[0-9]{3})*")


def checked_decimal(decimal: str | None) -> str | None:
    if decimal not in (None, ".", ","):
        raise unknown("decimal mark", decimal, ("'.'", "','"))
    return decimal


class Numbers:
    """The numbers of one file, which all have the same decimal mark.

    Args:
        cells: all of them, so that one that shows the mark settles those that do not.
        delimiter: of a table. It tells how likely `1.000` is to be a thousand.
    """

    def __init__(
        self, file: File, cells: Sequence[object], decimal: str | None, delimiter: str = ""
    ) -> None:
        self._file, self._delimiter = file, delimiter
        try:
            joined, all_text = "".join(texts := cast("Sequence[str]", cells)), True
        except TypeError:
            texts = [cell for cell in cells if isinstance(cell, str)]
            joined, all_text = "".join(texts), False
        commas, marked = "," in joined, "," in joined or "." in joined
        self._decimal = decimal or next(filter(None, map(_mark_of, texts if marked else ())), None)
        self._unsure = marked and self._decimal is None
        dotted = self._decimal == "." or (self._decimal is None and delimiter != ";")
        self._simple = all_text and (not marked or (dotted and not commas))

    def rate(self, cell: object, line: int | None, what: str) -> tuple[float, float | None]:
        """A number that is finite and not negative, and the bit/s in its unit if it has one."""
        value, unit = math.nan, None
        if isinstance(cell, str):
            value, unit = self._parsed(cell, line, what)
        elif isinstance(cell, int | float | np.integer | np.floating) and not isinstance(
            cell, bool
        ):
            value = math.inf if cell > LARGEST else -1.0 if cell < 0 else float(cell)
        if not 0 <= value * (unit or 1) <= LARGEST:
            raise self._file.error(
                f"{what} is {shown(cell)}; it must be finite and not negative", line
            )
        return value + 0.0, unit

    def amount(self, cell: object, line: int | None, what: str) -> float:
        value, unit = self.rate(cell, line, what)
        if unit:
            raise self._file.error(f"{what} is {shown(cell)}; it must be a plain number", line)
        return value

    def amounts(
        self, cells: Sequence[object], lines: Sequence[int | None], what: str, unit: Unit | None
    ) -> tuple[Floats, Unit | None]:
        """`cells` in one unit: the file's `unit`, or bit/s if they bring their own."""
        self.require_sure_dots(cells, lines, what)
        if self._simple and (values := _plain(cells)) is not None:
            return values, unit
        found = [self.rate(cell, line, what) for cell, line in zip(cells, lines, strict=True)]
        if (unit is None or unit.counted) and any(own for _, own in found):
            unit = Unit(1.0, origin="each value")
            for (value, own), cell, line in zip(found, cells, lines, strict=True):
                if not own and 0 < value < 1e5:
                    problem = f"{what} {shown(cell)} has no unit, though others have; give it one"
                    raise self._file.error(problem, line)
        bits = unit.bits if unit else 1.0
        return np.array([value * own / bits if own else value for value, own in found]), unit

    def require_sure_dots(
        self, cells: Sequence[object], lines: Sequence[int | None], what: str
    ) -> None:
        """A table that wrote 622, and not 622.000, may mean two and a half thousand by 2.500."""
        if not (self._unsure and self._delimiter):
            return
        bare = [str(cell).rstrip(ascii_letters + "/ ") for cell in cells]
        whole = {len(text) for text in bare if text.isdecimal() and text.strip("0")}
        dotted = [text for text in bare if "." in text]
        if (
            dotted
            and not whole
            and self._delimiter != ";"
            and all(x.endswith("00") for x in dotted)
        ):
            warn(
                f"{self._file.name}: the dot in {shown(dotted[0])} was read as a decimal mark; "
                "if it marks thousands, set decimal to ','"
            )
        for text, cell, line in zip(bare, cells, lines, strict=True) if whole else ():
            likely = self._delimiter in "\t|" or text.endswith("0")
            if likely and "." in text and max(whole) <= 3 and _either_way(text):
                raise self._ambiguous(cell, ".", line, what)

    def _ambiguous(self, cell: object, mark: str, line: int | None, what: str) -> InputError:
        problem = f"{what} {shown(cell)} is ambiguous: '{mark}' could mark decimals or thousands"
        return self._file.error(f"{problem}; set decimal to '.' or ','", line)

    def _parsed(self, cell: str, line: int | None, what: str) -> tuple[float, float | None]:
        text = " ".join(cell.split())
        if text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
            return math.nan, None
        match = _NUMBER.fullmatch(text) if len(text) < 100 else None
        if not match or (match[4] and not bit_rate(match[4])):
            found = f"{shown(cell)}, which is not a number" if text else "missing"
            raise self._file.error(f"{what} is {found}", line)
        sign, digits, exponent, unit = match.groups("")
        european = "," in digits or self._delimiter == ";"
        if self._decimal is None and european and _either_way(digits):
            raise self._ambiguous(cell, digits[-4], line, what)
        mark = self._decimal or "."
        whole, _, fraction = digits.strip().partition(mark)
        if _GROUPED.fullmatch(whole):
            whole = re.sub(r"[^0-9]", "", whole)
        if not re.fullmatch(r"[0-9]+", whole + fraction):
            problem = (
                f"{what} is {shown(cell)}, which is not a number with '{mark}' as decimal mark"
            )
            raise self._file.error(problem, line)
        value = float(f"{whole}.{fraction}{exponent}")
        return -value if sign not in "+" else value, bit_rate(unit) if unit else None


def _plain(cells: Sequence[object]) -> Floats | None:
    """All at once, if all are valid and written as Python would."""
    try:
        values = np.fromiter(map(float, cast("Sequence[str]", cells)), float, len(cells))
    except ValueError:
        return None
    return values if ((values >= 0) & (values <= LARGEST)).all() else None


def _either_way(digits: str) -> bool:
    return bool(re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", digits))


def _mark_of(cell: str) -> str | None:
    """The decimal mark that `cell` implies, if it implies one."""
    if not ("," in cell or "." in cell) or not (
        match := _NUMBER.fullmatch(" ".join(cell.split())[:100])
    ):
        return None
    digits = match[2].strip()
    marks = [sign for sign in digits if sign in ".,"]
    if not marks or (_either_way(digits) and not match[3]):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return ".,".replace(marks[0], "") if _GROUPED.fullmatch(digits) else None
    return marks[-1]
