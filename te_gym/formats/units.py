"""Units as people write them, and which of them a table's numbers are in."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from te_gym.errors import InputError
from te_gym.formats.text import File, shown

_PREFIX = r"(?:[kmgt]i?|kilo|mega|giga|tera)"
_SPAN = r"(?:s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|days?)"
_UNIT = re.compile(
    rf"({_PREFIX}?)(|b|bits?|bytes?|octets?|b?e)(|ps|(?:/|per)([1-9][0-9]{{0,5}})?({_SPAN}))"
)
_IN_TEXT = re.compile(
    rf"(?<![a-z])(?:{_PREFIX}[ -]?)??(?:bits?|bytes?|octets?|b)"
    rf"(ps|(?: ?/ ?|[ _]?per[ _]?|_(?=s))[0-9]*[ _-]?{_SPAN})?(?![a-z])",
    re.I,
)
_SCALE = re.compile(
    r"\b(thousands|millions|billions|hundreds|percent(age)?)\b"
    r"|(?<![0-9] )\bin (%|10+\b|packets|erlang)"
    r"|\b(pps|packets? ?(/|per) ?s)|(\bx|[\u00d7*]) ?1[0,. ]*0\b|'000",
    re.I,
)
_SOME_UNIT = re.compile(r"\bunits?\s*[:=]\s*(.+)|\b[kmgt][a-z]{0,6}/s(?:ec)?\b", re.I)
_PREFIXES = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
_SET_UNIT = "set unit to a rate such as Mbit/s"


class Unit(NamedTuple):
    bits: float  # in a second, or if `counted` in the time from one matrix to the next
    counted: bool = False
    origin: str = "the format"

    def described(self) -> dict[str, str]:
        power = sum(self.bits >= 1000**i for i in range(1, 5))
        size = f"{self.bits / 1000**power:.9g} ".removeprefix("1 ")
        name = f"{size}{' kMGT'[power].strip()}bit"
        return {"unit": name + (" in an interval" if self.counted else "/s"), "from": self.origin}


class Mention(NamedTuple):
    """A unit in a heading or a note. One that cannot be relied on has none."""

    unit: Unit | None
    text: str
    line: int | None


@lru_cache(256)
def parsed(unit: str) -> Unit | None:
    """Such as "G", "Mbps", "kB/s", "MBITPERSEC", "GB/day", or "bytes", which is counted."""
    text = re.sub(r"(?i)(?<!per)_(?=s(ec)?$)", "/", unit)
    text = re.sub(r"[ _-]", "", text)
    if not (match := _UNIT.fullmatch(text.lower())):
        return None
    prefix, kind, per, count, span = match.groups("")
    if (per and not kind) or not (prefix or per or len(kind) > 2):
        return None
    in_bytes = kind.startswith(("byte", "octet")) or (
        kind == "b" and "B" in text and "PS" not in text
    )
    bits = (1024.0 if prefix[1:] == "i" else 1000.0) ** _PREFIXES[prefix[:1]] * (1 + 7 * in_bytes)
    seconds = int(count or 1) * _SECONDS[span[:1] or "s"]
    return Unit(bits / seconds, not per and (in_bytes or not prefix))


def bit_rate(unit: str) -> float | None:
    """The bit/s in one of `unit`, if it is a rate."""
    return found.bits if (found := parsed(unit)) and not found.counted else None


def given_unit(unit: str | None, *, counts: bool = False) -> Unit | None:
    """A caller's `unit`, which may have a number before it."""
    if unit is None:
        return None
    match = re.fullmatch(r"\s*([0-9]+\.?[0-9]*)?(.*)", unit) if isinstance(unit, str) else None
    found = parsed(match[2].strip()) if match else None
    if not match or not found or found.counted > counts or not float(match[1] or 1):
        raise InputError(f"unit must be a rate such as 'Mbit/s' or 'kB/s', not {shown(unit)}")
    return Unit(found.bits * float(match[1] or 1), found.counted, "the option")


def units_in(text: str) -> Iterator[tuple[re.Match[str], Unit | None]]:
    """None stands for one with a factor before it, and for GB/S, which may be bits or bytes."""
    for match in _IN_TEXT.finditer(text):
        if unit := parsed(match[0]):
            factor = re.search(r"[0-9][ _]?$", text[max(match.start() - 2, 0) : match.start()])
            yield match, None if factor or re.match(r"[KMGT]?B ?/ ?S", match[0]) else unit


def is_scaled(text: str) -> bool:
    return bool(_SCALE.search(text))


def mentions(text: str, line: int, other: str) -> Iterator[Mention]:
    """The units in a title, a comment or a footer. `other` matches what they must not be of."""
    text = text[:1000]
    if is_scaled(text):
        yield Mention(None, text, line)
    elif not any(units_in(text)) and (said := _SOME_UNIT.search(text)):
        yield Mention(parsed(said[1] or ""), text, line)
    for match, unit in units_in(text):
        figure = re.search(r"([^\W\d]*|[^\w\s]) *[0-9][0-9.,]*[ _]?$", text[: match.start()])
        if figure and figure[1].lower() not in ("in", "of", "x", "unit", "units", *"(:=[*\u00d7"):
            continue  # such as "the 100 Gbps core"
        led = re.search(r"(\bin|[(\[:=]|^#?) *$", text[: match.start()], re.I)
        spelt_out = len(match[0]) > 3 and not re.match("bit|byte|octet", match[0], re.I)
        if match[1] or spelt_out or (led and (match.start() or match.end() == len(text))):
            clause = re.split(r"[,;.]", text[: match.start()])[-1]
            yield Mention(None if re.search(other, clause, re.I) else unit, text, line)


def decided(file: File, own: Sequence[Mention], notes: Sequence[Mention]) -> Unit | None:
    """The unit of a column, from what it says of itself, or else from the notes around it."""
    sure = [one for one in notes if one.unit]
    if own and any(one.unit and own[0].unit and one.unit[:2] == own[0].unit[:2] for one in sure):
        sure = []  # the others are of something else
    said = [*own, *sure] if own else notes
    for one in said:
        if one.unit is None:
            problem = f"the unit in {shown(one.text)} is not a rate, or not plainly one"
            raise file.error(f"{problem}; {_SET_UNIT}", one.line)
        if said[0].unit and one.unit[:2] != said[0].unit[:2]:
            texts = " and ".join(dict.fromkeys(map(shown, (said[0].text, one.text))))
            raise file.error(f"there are two units in {texts}; {_SET_UNIT}", one.line)
    if not said or not said[0].unit:
        return None
    return said[0].unit._replace(origin=("" if own else "the note ") + shown(said[0].text))
