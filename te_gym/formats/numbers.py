"""Numbers and rates as people write them: `1,5`, `1 000`, `2.5 Gbit/s`."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from te_gym._arrays import LARGEST, Floats
from te_gym.errors import InputError, unknown
from te_gym.formats.text import File, shown

_NUMBER = re.compile(
    r"([+\-\u2212]?)([0-9.,][0-9.,'\u2019 ]*?)([eE][+-]?[0-9]+)?(?: *([A-Za-z][A-Za-z/ ]*))?"
)
_UNIT = re.compile(
    r"([kmgt]?|kilo|mega|giga|tera)(|b|bits?|bytes?|b?e)(|ps|/s|/sec|persec|persecond)"
)
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,'\u2019 ])[0-9]{3}(\1[0-9]{3})*")


def bit_rate(unit: str) -> float | None:
    """The bit/s in one of `unit`, such as "G", "Mbps", "kB/s" or "MBITPERSEC", if it is a rate."""
    text = unit.replace(" ", "")
    if not (match := _UNIT.fullmatch(text.lower())) or not (match[1] or match[3]):
        return None
    prefix, kind, per = match.groups()
    in_bytes = kind.startswith("byte") or (
        kind == "b" and "B" in text and per != "PS" and "PS" not in text
    )
    if (in_bytes and not per) or (per and not kind):
        return None
    return _PREFIXES[prefix[:1]] * (8 if in_bytes else 1)


def given_unit(unit: str | None) -> float | None:
    """The bit/s in a caller's `unit`, which may have a number before it."""
    if unit is None:
        return None
    match = (
        re.fullmatch(r"\s*([0-9]+\.?[0-9]*)?\s*(.*?)\s*", unit) if isinstance(unit, str) else None
    )
    if not match or not (rate := bit_rate(match[2])) or not float(match[1] or 1):
        raise InputError(f"unit must be a rate such as 'Mbit/s' or 'kB/s', not {shown(unit)}")
    return rate * float(match[1] or 1)


def checked_decimal(decimal: str | None) -> str | None:
    if decimal not in (None, ".", ","):
        raise unknown("decimal mark", decimal, ("'.'", "','"))
    return decimal


class Numbers:
    """The numbers of one file, which all have the same decimal mark.

    Args:
        cells: all of them, so that one that shows the mark settles those that do not.
        european: whether `1.000` may be a thousand, as it may in a file with semicolons.
    """

    def __init__(
        self, file: File, cells: Iterable[object], decimal: str | None, *, european: bool = False
    ) -> None:
        self._file, self._european = file, european
        texts = [cell for cell in cells if isinstance(cell, str)]
        self._simple = decimal != "," and not european and not any("," in text for text in texts)
        self._decimal = (
            "." if self._simple else decimal or next(filter(None, map(_mark_of, texts)), None)
        )
        self._simple |= self._decimal == "." and not any("," in text for text in texts)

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

    def rates(
        self, cells: Sequence[object], lines: Sequence[int | None], what: str, unit: float | None
    ) -> tuple[Floats, float | None]:
        """`cells` in one unit, and its bit/s: the file's `unit`, or 1 if they bring their own."""
        if self._simple and (values := _plain(cells)) is not None:
            return values, unit
        found = [self.rate(cell, line, what) for cell, line in zip(cells, lines, strict=True)]
        if unit is None and any(own for _, own in found):
            unit = 1.0
            for (value, own), cell, line in zip(found, cells, lines, strict=True):
                if not own and 0 < value < 1e5:
                    problem = f"{what} {shown(cell)} has no unit, though others have; give it one"
                    raise self._file.error(problem, line)
        return np.array(
            [value * own / unit if own and unit else value for value, own in found]
        ), unit

    def _parsed(self, cell: str, line: int | None, what: str) -> tuple[float, float | None]:
        text = " ".join(cell.split())
        if text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
            return math.nan, None
        match = _NUMBER.fullmatch(text) if len(text) < 100 else None
        if not match or (match[4] and not bit_rate(match[4])):
            found = f"{shown(cell)}, which is not a number" if text else "missing"
            raise self._file.error(f"{what} is {found}", line)
        sign, digits, exponent, unit = match.groups("")
        if self._decimal is None and _either_way(digits) and ("," in digits or self._european):
            raise self._file.error(
                f"{what} {shown(cell)} is ambiguous: '{digits[-4]}' could mark decimals or "
                "thousands; set decimal to '.' or ','",
                line,
            )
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
        values = np.array([float(cell) if type(cell) is str else math.nan for cell in cells])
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
