"""What a column's heading says. A role's rank is lower the more surely the heading names it."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from te_gym.formats.text import plain
from te_gym.formats.units import Unit, is_scaled, parsed, units_in

ENDS = ("source", "destination")
CALENDAR = ("year", "month", "week", "date", "day", "weekday")
LETTER = 12  # the rank of an end that a single letter names
CLOCK = ("hour", "minute")

_END_WORDS = {  # sure ones, usual ones, and letters
    "source": (
        "source|src|from|origin|orig|ingress|sender|headend",
        "start|tail|local|near",
        "[osauxi1]",
    ),
    "destination": (
        "destination|dst|dest|target|to|egress|receiver|sink|tailend",
        "end|head|remote|far|peer|neighbou?r",
        "[dtbvyzj2]",
    ),
}
_END = re.compile("|".join(f"(?P<{end}>{_END_WORDS[end][0]})s?" for end in ENDS), re.I)
_NODE = "link|edge|node|router|site|switch|pop|id|name"
_PLACE = f"{_NODE}|end|endpoint|side|city|location|device|host|hostname|code"
_AMOUNTS = {
    "capacity": "capacity|capacities|cap|bandwidth|bw|speed|rate",
    "volume": "volume|demands?|traffic|value|rate|load|bandwidth|bw|amount|size|throughput|bitrate"
    "|vol|demandvalue",
}
_IDLE = "link|edge|igp|ospf|id|name|in"  # these change nothing in a heading
_PLAIN = {
    "capacity": "port|line|circuit|interface|if|total|installed|nominal|max|maximum|physical",
    "volume": "total|avg|average|mean|offered|measured|traffic|data|bit|flow|sent|transferred",
}
_NOT_AMOUNT = {
    "capacity": "used|usage|load|traffic|demand|volume|util[a-z]*|peak|avg|average|throughput"
    "|errors?|loss|drops?|fail[a-z]*|cost|price|units?|propagation|light",
    "volume": "capacity|cap|speed|limit|errors?|loss|lost|drops?|dropped|packets?|pkts?|sampl[a-z]*"
    "|units?",
}
_FORWARD = "forward|fwd|ab|az|atob|atoz|12|srcdst|sourcetarget|sourcedestination"
_REVERSE = (
    "reverse|rev|back|backward|bwd|return|ba|za|btoa|ztoa|21|dstsrc|targetsource|destinationsource"
)
_WEIGHT = "weights?|metric|cost"
_PROTOCOL = "igp|ospf|isis|is|routing|link|edge|admin|interface"
_MONEY = re.compile(
    r"[$\u20ac\u00a3\u00a5]|\b(eur|euros?|usd|gbp|chf|[nsd][oek]k|jpy|cny|inr|[ca][au]d|k?eur"
    r"|dollars?|price|month|monthly|mo|year|yr|annual)\b",
    re.I,
)
_TIMES = (
    "time|timestamp|datetime|step|slot|interval|epoch|period|ts|when|snapshot|timestep|timeslot|tm"
)
_MORE_TIMES = f"{_TIMES}|poll|sample|round|tick|bucket|bin|t|utc|{'|'.join(CALENDAR + CLOCK)}"
_NOT_TIME = (
    "rtt|trip|response|latency|delay|travel|transit|hold|up|duration|length|zone|count|rate|size"
    "|per|updated?|modified|created|installed|changed|expir[a-z]*|export[a-z]*"
)


class Heading(NamedTuple):
    text: str
    name: str  # without its unit and brackets
    words: tuple[str, ...]  # with those in brackets
    unit: Unit | None
    doubtful: bool  # it seems to give a unit, which is not understood

    @property
    def key(self) -> str:
        return plain(self.name)

    def has(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in self.words)

    def without(self, pattern: str) -> list[str]:
        return [word for word in self.words if not re.fullmatch(pattern, word)]


@lru_cache(4096)
def heading(cell: str) -> Heading:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", cell[:200]))
    text = re.sub(r"(?i)(?<=[a-z]{3})(?=[kmgt](bps|bits?(/s)?)$)", " ", text)
    unit, doubtful = None, is_scaled(text)
    if found := list(units_in(text)):
        match, unit = found[-1]
        text, doubtful = text[: match.start()] + text[match.end() :], doubtful or not unit
    elif (last := re.search(r"(?<=[ _(\[])([A-Za-z]{3,4}|[kKMGT](?=[)\]]))[)\]]?$", text)) and (
        unit := parsed(last[1])
    ):
        text = text[: last.start()]
    name, *aside = re.split(r"[(\[]", text, maxsplit=1)
    name = re.sub(r"(?i)[ _-]in[ _-]*$", "", name) if unit else name
    words = tuple(re.findall(r"[^\W\d_]+|[0-9]+", f"{name} {''.join(aside)}".casefold()))
    known = f"{_IDLE}|{'|'.join(_PLAIN.values())}|{_FORWARD}|{_REVERSE}"
    doubtful |= not unit and not re.fullmatch(f"({known})*", plain("".join(aside)))
    return Heading(cell, name, words, None if doubtful else unit, doubtful or "%" in text)


@lru_cache(4096)
def end_rank(one: Heading, role: str) -> int | None:
    for rank, words in enumerate(_END_WORDS[role]):
        for more, places in enumerate((_NODE, _PLACE)):
            if re.fullmatch(f"({places}){{0,2}}({words})({places}){{0,2}}", one.key):
                if len(one.key) > 1:
                    return 4 * rank + 2 * more + one.key.endswith("id")
                return None if one.key.isdigit() else LETTER + (one.key == "t")  # t may be the time
    return None


def is_place(text: str) -> bool:
    return bool(re.fullmatch(f"(({_PLACE})s?)*", plain(text)))


def end_in(word: str) -> str | None:
    """The end that a word in a sentence names."""
    match = _END.fullmatch(word)
    return match.lastgroup if match else None


@lru_cache(4096)
def amount_rank(one: Heading, role: str) -> int | None:
    """0 or 1 for the usual names; 2 for a count, and 3 for any other heading with a rate."""
    if is_reverse(one) or one.has(_NOT_AMOUNT[role]):
        return None
    if re.fullmatch(f"({_IDLE})?({_AMOUNTS[role]})({_IDLE})?", one.key):
        return 0
    rate = bool(one.unit and not one.unit.counted)
    rest = "".join(one.without(f"{_IDLE}|{_PLAIN[role]}|{_AMOUNTS[role]}"))
    if re.fullmatch(f"({_FORWARD})?", rest) and (one.has(_AMOUNTS[role]) or rate):
        return 1 if one.words else 0
    if role == "volume" and one.unit and not rest:
        return 2
    return 3 if rate else 4 if one.key == "c" and role == "capacity" else None


def could_be_amount(one: Heading, role: str) -> bool:
    return bool(one.unit or one.has(_AMOUNTS[role])) and not one.has(_NOT_AMOUNT[role])


def is_reverse(one: Heading) -> bool:
    rest = one.without(f"{_IDLE}|{_PROTOCOL}|{_WEIGHT}|{'|'.join(_AMOUNTS.values())}|direction")
    return bool(re.fullmatch(_REVERSE, "".join(rest)))


def has_direction(one: Heading) -> bool:
    return is_reverse(one) or one.has(
        "(in|out)(bound|going|coming)?|rx|tx|(up|down)(stream|link|load)?|received|reverse|return"
        "|both|bidirectional"
    )


def weight_rank(one: Heading) -> int | None:
    """Of either direction. A cost is a weight unless something says that it is money."""
    if is_money(one.text.replace("_", " ")) or one.unit:
        return None
    if (
        one.has("cost")
        and one.doubtful
        and not one.has("igp|ospf|isis|is|metric|weight|ms|km|hops")
    ):
        return None  # in a currency, most likely
    if re.fullmatch(f"({_PROTOCOL})*({_WEIGHT}|igp|ospf|isis)(id|name)?", one.key):
        return int(one.key in ("cost", "linkcost"))
    rest = "".join(one.without(f"{_PROTOCOL}|{_WEIGHT}"))
    if one.has("weights?|metric") or (
        one.has("cost")
        and (one.has("igp|ospf|isis") or re.fullmatch(f"{_FORWARD}|{_REVERSE}", rest))
    ):
        return 2
    return 3 if one.key == "w" else None


def is_money(text: str) -> bool:
    return bool(_MONEY.search(text))


@lru_cache(4096)
def time_rank(one: Heading) -> int | None:
    """2 says nothing either way, and None is no time of measurement."""
    if re.fullmatch(_TIMES, one.key):
        return 0
    return None if one.has(_NOT_TIME) else 1 if one.has(_MORE_TIMES) else 2
