"""Times as people write them, as seconds or as plain step numbers."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from te_gym._arrays import Floats
from te_gym.errors import InputError
from te_gym.formats.text import shown

_COUNT = re.compile(
    r"(?:t|tm|step|slot|time|#)?[ _-]?([0-9]{1,19}(?:[.,][0-9]+)?(?:e\+?[0-9]{1,2})?)", re.I
)
_COMPACT = re.compile(
    r"((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])(?:[-_T ]?([0-9]{2})([0-9]{2})([0-9]{2})?)?"
)
_YEAR_LAST = re.compile(
    r"(?<![0-9:])([0-9]{1,2})([./-]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})(?![0-9])"
)
_DASHED = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})[-_ ]([0-9]{2})[-.]([0-9]{2})")
_EPOCH = datetime(1970, 1, 1)


class Stamp(NamedTuple):
    text: str
    place: str  # its file and line


def moments(stamps: Sequence[Stamp], day_first: bool | None) -> tuple[Floats, bool]:
    """A number for each, and whether those are seconds."""
    texts = [" ".join(stamp.text.split()) for stamp in stamps]
    counts = [_COUNT.fullmatch(text) for text in texts]
    if all(counts) and not all(map(_COMPACT.fullmatch, texts)):
        return np.array([float(count[1].replace(",", ".")) for count in counts if count]), False
    if day_first is None:
        day_first = _day_comes_first(texts, stamps)
    dates = [_date(text, day_first, stamp) for text, stamp in zip(texts, stamps, strict=True)]
    for date, stamp in zip(dates, stamps, strict=True):
        if (date.tzinfo is None) != (dates[0].tzinfo is None):
            raise InputError(f"{stamp.place}: some times have a time zone, and some have none")
    return np.array(
        [(date - _EPOCH.replace(tzinfo=date.tzinfo and UTC)).total_seconds() for date in dates]
    ), True


def _day_comes_first(texts: Sequence[str], stamps: Sequence[Stamp]) -> bool:
    dates = [
        (m, stamp)
        for text, stamp in zip(texts, stamps, strict=True)
        if (m := _YEAR_LAST.search(text))
    ]
    for match, _ in dates:
        if match[2] == "." or int(match[1]) > 12 or int(match[3]) > 12:
            return match[2] == "." or int(match[1]) > 12
    unclear = [(match, stamp) for match, stamp in dates if int(match[1]) != int(match[3])]
    if unclear and len({match[0] for match, _ in dates}) > 1:  # within one day it makes no odds
        match, stamp = unclear[0]
        raise InputError(
            f"{stamp.place}: the date {match[0]!r} is ambiguous: day or month could come first; "
            "set day_first to true or false"
        )
    return True


def _date(text: str, day_first: bool, stamp: Stamp) -> datetime:
    from dateutil import parser

    def year_first(match: re.Match[str]) -> str:
        day, month = (match[1], match[3]) if day_first else (match[3], match[1])
        year = match[4] if len(match[4]) == 4 else f"{19 if match[4] >= '70' else 20}{match[4]}"
        datetime(int(year), int(month), int(day))  # or the parser below would swap them
        return f"{year}-{int(month):02}-{int(day):02}"

    try:
        if match := _COMPACT.fullmatch(text):
            year, month, day, hour, minute, second = map(int, match.groups("0"))
            return datetime(year, month, day, hour, minute, second)
        if _COUNT.fullmatch(text) or len(text) > 80:
            raise ValueError
        if not re.match("[0-9]{4}", text):
            text = _YEAR_LAST.sub(year_first, text, count=1)
        text = _DASHED.sub(r"\1 \2:\3", text)
        date: datetime = parser.parse(
            text, default=_EPOCH.replace(year=2000), tzinfos=lambda _, shift: shift
        )
        date.utcoffset()
        return date
    except (ValueError, ArithmeticError):
        raise InputError(
            f"{stamp.place}: {shown(stamp.text)} is not a time like the others"
        ) from None
