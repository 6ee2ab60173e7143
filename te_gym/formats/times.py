"""Times as people write them, as seconds or as plain step numbers."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from te_gym._arrays import Floats
from te_gym.errors import InputError
from te_gym.formats.text import shown, warn

_COUNT = re.compile(
    r"(?:t|tm|step|slot|time|poll|week|day|#)?[ _-]?"
    r"([0-9]{1,19}(?:[.,][0-9]+)?(?:e\+?[0-9]{1,2})?)",
    re.I,
)
_COMPACT = re.compile(
    r"((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])(?:[-_T ]?([0-9]{2})([0-9]{2})([0-9]{2})?)?"
)
_PARTS = re.compile(r"((?:19|20)[0-9]{2})" + r" ([0-9]{1,2})" * 2 + r"(?: ([0-9]{1,2}))?" * 3)
_YEAR_LAST = re.compile(
    r"(?<![0-9:])([0-9]{1,2})([./-]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})(?![0-9])"
)
_NO_YEAR_DATE = re.compile(r"^([0-9]{1,2})([./-])([0-9]{1,2})()\.?(?= [0-9]+:|$)")
_DASHED = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})[-_ ]([0-9]{2})[-.]([0-9]{2})")
_HOURED = re.compile(r"^([0-9]+[-/.][0-9]+[-/.][0-9]+) ([0-9]{1,2})(?: ([0-9]{1,2}))?$")
_CLOCK = re.compile(
    r"(?<![0-9:+])([01]?[0-9]|2[0-4]):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?(?![0-9])"
    r"(?: ?([AP])M\b)?",
    re.I,
)
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:[a-z]*[rylhet])?"
_WEEKDAY = "(?:mon|tue|wed|thu|fri|sat|sun)(?:[a-z]*day)?"
_DATE = (
    r"(?:[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}|[0-9]{1,2}[-/.][0-9]{1,2}[-/.]"
    r"(?:(?:19|20)[0-9]{2}|[0-9]{2}(?= [0-9]+:))"
    rf"|(?:[0-9]{{1,2}}\.?[ -]?{_MONTH}|{_MONTH}\.?[ -][0-9]{{1,2}})(?![a-z0-9])"
    r"(?:,?[ -][0-9]{4})?)"
)
_STARTS_DATED = re.compile(rf"({_WEEKDAY},? )?{_DATE}", re.I)
_WITHIN = re.compile(
    rf"(?<![a-z0-9])(?:(?:{_DATE}|{_WEEKDAY}(?![a-z]))(?:[ T_,-]+[0-9]{{2}}[:-]?[0-9]{{2}})?"
    r"|[0-9]{1,2}:[0-9]{2})(?::[0-9]{2})?(?: ?[AP]M\b)?",
    re.I,
)
_ZONES = {  # hours east of Greenwich; each is given with the one that follows it in summer
    name: hours + summer
    for names, hours in {
        "GMT BST": 0, "WET WEST": 0, "CET CEST": 1, "MEZ MESZ": 1, "EET EEST": 2,
        "ACST ACDT": 9.5, "AEST AEDT": 10, "NZST NZDT": 12, "AST ADT": -4, "EST EDT": -5,
        "CST CDT": -6, "MST MDT": -7, "PST PDT": -8, "AKST AKDT": -9, "UTC": 0, "Z": 0,
    }.items()
    for summer, name in enumerate(names.split())
}  # fmt: skip
# Where days, months, hours, weeks and slots start again, and clocks like 23.55 or 2355.
_DIALS = (7, 12, 24, 52, 53, 96, 288, 365, 366, 1440, 86_400, 23.6, 2360, 2400)
_EPOCH = datetime(1970, 1, 1)
_NO_YEAR = datetime(1904, 1, 1)  # a leap year, which fills in what a time leaves out
_HOUR, _DAY = 3600, 86_400


class Stamp(NamedTuple):
    text: str
    place: str  # its file and line


class Times(NamedTuple):
    values: Floats
    in_seconds: bool
    dated: bool = False  # the seconds are since 1970
    zoned: bool = False

    def shown(self, i: int, stamp: Stamp) -> str:
        if not self.dated or not -6e10 < self.values[i] < 2e11:
            return stamp.text
        date = _EPOCH + timedelta(seconds=self.values[i])
        return date.replace(tzinfo=UTC if self.zoned else None).isoformat(" ")


def has_date(text: str) -> bool:
    return bool(_STARTS_DATED.match(text))


def has_clock(text: str) -> bool:
    rest = re.sub(rf"(?i)^{_WEEKDAY},? | ?(Z|[A-Z]{{2,3}}[TC]|[-+][0-9:]+)$", "", text[:80])
    return bool(_CLOCK.search(text[:80]) if has_date(text) else _CLOCK.fullmatch(rest))


def time_in(text: str) -> str | None:
    """The date or the time in a title or a file's name, unless it is that of the export."""
    if re.search("export|generat|creat|print|updat", text, re.I):
        return None
    found = _WITHIN.search(text[:300])
    return found and re.sub(r"(?<=.{8})[_ ]([0-9]{2})-?([0-9]{2})$(?<! 20..)", r" \1:\2", found[0])


def moments(stamps: Sequence[Stamp], day_first: bool | None, *, quiet: bool = False) -> Times:
    """They are in the order of their files, which tells when a time with no date starts again."""
    texts = [" ".join(stamp.text.split()) for stamp in stamps]
    if not all(map(_COMPACT.fullmatch, texts)) and all(map(_COUNT.fullmatch, texts)):
        counts = (_COUNT.sub(r"\1", text).replace(",", ".") for text in texts)
        return _of_counts(_round_the_dial(np.array(list(map(float, counts))), stamps, quiet))
    if all(re.fullmatch(r"[0-9]{1,9} [0-9]{1,9}", text) for text in texts):  # such as day and slot
        large, small = np.array([text.split() for text in texts], float).T
        return Times(large * (np.ptp(small) + 1) + small, False)
    if day_first is None:
        day_first = _day_comes_first(texts, stamps)
    dates = [_date(text, day_first, stamp) for text, stamp in zip(texts, stamps, strict=True)]
    for date, stamp in zip(dates, stamps, strict=True):
        if (date.year == _NO_YEAR.year) != (dates[0].year == _NO_YEAR.year):
            raise InputError(f"{stamp.place}: some times have a date or a year, and some have none")
        if (date.tzinfo is None) != (dates[0].tzinfo is None):
            raise InputError(
                f"{stamp.place}: some times have a known time zone, and some have none"
            )
    zoned = dates[0].tzinfo is not None
    if not zoned:
        _require_one_zone(texts, stamps)
    start = _EPOCH.replace(tzinfo=UTC if zoned else None)
    seconds = np.array([(date - start).total_seconds() for date in dates])
    if dates[0].year == _NO_YEAR.year:
        return Times(_unwound(seconds, dates, texts[0]), True)
    return Times(
        seconds if zoned else _through_autumn(seconds, dates, stamps, quiet), True, True, zoned
    )


def _round_the_dial(counts: Floats, stamps: Sequence[Stamp], quiet: bool) -> Floats:
    """Numbers that rise evenly, but for a fall from the end of a day or a year, go on rising."""
    steps = np.diff(counts)
    rises, falls = steps[steps > 0], steps < 0
    if not len(rises) or not falls.any() or 2 * falls.sum() > len(steps):
        return counts
    periods = np.median(rises) - steps[falls]
    if (
        np.ptp(periods) > 1e-9
        or not np.isclose(periods[0], _DIALS).any()
        or counts.max() > periods[0]
    ):
        return counts
    if not quiet:
        warn(f"{stamps[int(falls.argmax()) + 1].place}: the times were taken to start again here")
    return np.asarray(counts + periods[0] * np.append(0, np.cumsum(falls)))


def _of_counts(counts: Floats) -> Times:
    """Unix times, and the days that spreadsheets and MATLAB count, are known by their size."""
    low, high = counts.min(), counts.max()
    for per_second in (1, 1e3, 1e6, 1e9):
        if 8e8 < low / per_second <= high / per_second < 4e9:
            return Times(counts / per_second, True, True, True)
    for day_of_1970 in (25_569, 719_529):
        if (
            day_of_1970 + 9000 < low <= high < min(day_of_1970 + 30_000, low + 3000)
            and (counts % 0.5).any()
        ):
            seconds = np.round((counts - day_of_1970) * _DAY)
            if len(np.unique(seconds)) == len(np.unique(counts)):
                return Times(seconds, True, True)
    return Times(counts, False)


def _unwound(seconds: Floats, dates: list[datetime], text: str) -> Floats:
    """Times with no year, or no date, go on past the end of the year, the week or the day."""
    if re.search(rf"{_MONTH}|[0-9][-/.][0-9]+[./]?( |$)", _CLOCK.sub("", text).split("+")[0], re.I):
        leap = any((date.month, date.day) == (2, 29) for date in dates)
        seconds = seconds - _DAY * np.array([not leap and date.month > 2 for date in dates])
        period = (365 + leap) * _DAY
    elif re.match(_WEEKDAY, text, re.I):
        period = 7 * _DAY
    elif len({date.date() for date in dates}) == 1:
        period = _DAY
    else:
        return seconds
    unwound = np.unwrap(seconds, period=period)
    steady = (np.diff(unwound) > 0).all() or np.ptp(unwound) < np.ptp(seconds)
    return unwound if steady and (np.diff(seconds) < 0).any() else seconds


def _through_autumn(
    seconds: Floats, dates: list[datetime], stamps: Sequence[Stamp], quiet: bool
) -> Floats:
    """Local times repeat an hour early on a Sunday, when summer time ends."""
    steps = np.diff(seconds)
    back = np.flatnonzero(steps <= 0)
    if len(back) != 1 or len(steps) < 2 or steps[back[0]] + _HOUR != np.median(steps[steps > 0]):
        return seconds
    date = dates[back[0] + 1]
    if date.weekday() != 6 or date.hour > 3 or date.month not in (4, 10, 11):
        return seconds
    if not quiet:
        warn(f"{stamps[back[0] + 1].place}: the clocks were taken to go back an hour here")
    return np.where(np.arange(len(seconds)) > back[0], seconds + _HOUR, seconds)


def _require_one_zone(texts: Sequence[str], stamps: Sequence[Stamp]) -> None:
    names = [re.findall(r"\b[A-Z]{2,4}T\b", text)[-1:] if ":" in text else [] for text in texts]
    for name, stamp in zip(names, stamps, strict=True):
        if name != names[0] and not {"SAT", "OCT", "SEPT"} & {*name, *names[0]}:
            problem = f"the time zone of {shown(stamp.text)} is unknown, and unlike the first"
            raise InputError(f"{stamp.place}: {problem}; write offsets such as +01:00")


def _day_comes_first(texts: Sequence[str], stamps: Sequence[Stamp]) -> bool:
    dates = [
        (m, stamp)
        for text, stamp in zip(texts, stamps, strict=True)
        if (m := _YEAR_LAST.search(text) or _NO_YEAR_DATE.match(text))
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
    """The clock is read apart, so that the slow reading of a date is done once for each day."""
    try:
        if match := _COMPACT.fullmatch(text) or _PARTS.fullmatch(text):
            year, month, day, hour, minute, second = map(int, match.groups("0"))
            return datetime(year, month, day, hour, minute, second)
        if _COUNT.fullmatch(text) or len(text) > 100:
            raise ValueError
        text = _DASHED.sub(r"\1 \2:\3", text)
        text = _HOURED.sub(lambda x: f"{x[1]} {x[2]}:{x[3] or '':0>2}", text)
        if not (clock := _CLOCK.search(text)) or text[clock.end() : clock.end() + 1] == ":":
            return _parsed(text, day_first)
        hour = int(clock[1]) % 12 + 12 * (clock[4] in "Pp") if clock[4] else int(clock[1])
        seconds = hour * _HOUR + int(clock[2]) * 60 + float((clock[3] or "0").replace(",", "."))
        midnight = _parsed(f"{text[: clock.start()]}00:00:00{text[clock.end() :]}", day_first)
        return midnight + timedelta(seconds=seconds)
    except (ValueError, ArithmeticError):
        raise InputError(
            f"{stamp.place}: {shown(stamp.text)} is not a time like the others"
        ) from None


@lru_cache(4096)
def _parsed(text: str, day_first: bool) -> datetime:
    from dateutil import parser

    def year_first(match: re.Match[str]) -> str:
        day, month = (match[1], match[3]) if day_first else (match[3], match[1])
        year = match[4] or str(_NO_YEAR.year)
        year = year if len(year) == 4 else f"{19 if year >= '70' else 20}{year}"
        datetime(int(year), int(month), int(day))  # or the parser below would swap them
        return f"{year}-{int(month):02}-{int(day):02}"

    def offset(name: str | None, seconds: int | None) -> int | None:
        return round(_ZONES[name] * _HOUR) if seconds is None and name in _ZONES else seconds

    if not re.match("[0-9]{4}", text):
        text = _NO_YEAR_DATE.sub(year_first, _YEAR_LAST.sub(year_first, text, count=1))
    # dateutil would take GMT+2 for two hours behind, as POSIX does.
    text = re.sub(r" ?\b(?:GMT|UTC) ?(?=[-+][0-9])| \([A-Za-z ]{6,}\)$", " ", text)
    date: datetime = parser.parse(text, default=_NO_YEAR, tzinfos=offset)
    date.utcoffset()
    return date
