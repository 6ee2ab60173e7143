"""A network as its file gives it, and the rules that turn that into a `Network`."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from te_gym import _limits as limits
from te_gym._arrays import Floats
from te_gym._limits import require_within
from te_gym.errors import InputError
from te_gym.formats import account
from te_gym.formats import headings as words
from te_gym.formats.numbers import Numbers
from te_gym.formats.text import File, natural, plain, shown, warn
from te_gym.formats.units import Unit
from te_gym.network import Network

_CAPACITIES = ("capacity", "cap", "bandwidth", "bw")
_WEIGHTS = ("weight", "metric", "igp", "ospf", "cost")
_plain = lru_cache(1024)(plain)
_RULES = ("median", "inverse-weight")


class Node(NamedTuple):
    label: str | None = None
    position: tuple[Any, Any] | None = None


class Link(NamedTuple):
    line: int | None
    src: str
    dst: str
    capacity: object = None
    weight: object = None


@dataclass
class RawNetwork:
    file: File
    directed: bool | None = None  # None where the format does not say
    unit: float | None = None  # in bit/s
    nodes: dict[str, Node] = field(default_factory=dict)  # by id; the links' ends if none is listed
    links: list[Link] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)  # other names for ids
    unit_origin: str = "the format"
    delimiter: str = ""  # of a table
    simple: bool | None = None  # whether it has no parallel links, if it says
    paired: bool = False  # each row of a table gave both directions
    warns: bool = False  # of parallel links, which in a table may be a slip
    in_order: bool = False  # the links are numbered in the file, and keep their order

    def add_node(self, key: object, line: int | None, node: Node = Node()) -> None:  # noqa: B008
        if (name := self.key(key, line)) in self.nodes:
            raise self.file.error(f"node {shown(name)} is listed twice", line)
        self.nodes[name] = node
        require_within(len(self.nodes), limits.NODES, "nodes", self.file.name)

    def add_link(
        self,
        line: int | None,
        src: object,
        dst: object,
        capacity: object = None,
        weight: object = None,
    ) -> None:
        self.links.append(Link(line, self.key(src, line), self.key(dst, line), capacity, weight))
        require_within(len(self.links), limits.LINKS, "links", self.file.name)

    def add_described_node(self, key: object, line: int | None, given: Mapping[Any, Any]) -> None:
        """From the attributes that graph formats commonly give a node."""
        has = _by_plain_name(given)
        label = has.get("label", has.get("name"))
        place = has.get("pos")
        for x, y in (("longitude", "latitude"), ("lon", "lat"), ("x", "y")):
            place = (has[x], has[y]) if x in has and y in has and place is None else place
        placed = isinstance(place, list | tuple | np.ndarray) and len(place) == 2
        name = str(label).strip() if isinstance(label, str | int) else None
        self.add_node(key, line, Node(name or None, (place[0], place[1]) if placed else None))  # type: ignore[index]

    def add_described_link(
        self, line: int | None, src: object, dst: object, given: Mapping[Any, Any]
    ) -> None:
        has = _by_plain_name(given)
        capacity, weight = (
            next((has[n] for n in names if n in has), None) for names in (_CAPACITIES, _WEIGHTS)
        )
        if capacity is None and "linkspeedraw" in has:  # the Topology Zoo's
            capacity, self.unit = has["linkspeedraw"], 1.0
        elif capacity is None and "linkspeed" in has and "linkspeedunits" in has:
            capacity, self.unit = f"{has['linkspeed']} {has['linkspeedunits']}", 1.0
        for key in given if capacity is None or weight is None or len(has) > 2 else ():
            role, unit = _attribute(str(key))
            if role == "reverse":
                problem = f"{shown(key)} is of the other direction; list each direction as a link"
                raise self.file.error(problem, line)
            if role == "weight" and weight is None:
                weight = given[key]
            elif role == "capacity" and capacity is None and unit and self.unit in (None, unit):
                capacity, self.unit, self.unit_origin = given[key], unit, shown(key)
            elif (
                role == "unit"
                and capacity is not None
                and given[key]
                and str(capacity)[-1:].isdigit()
            ):
                capacity = f"{capacity} {given[key]}"
        self.add_link(line, src, dst, capacity, weight)

    def key(self, value: object, line: int | None) -> str:
        value = int(value) if isinstance(value, float) and value.is_integer() else value
        name = "" if value is None or isinstance(value, dict) else " ".join(str(value).split())
        if not name:
            raise self.file.error("a node has no name, or a link lacks an end", line)
        return name

    def sort_numbered_nodes(self) -> None:
        """Matrices follow whole-number ids, in whatever order the file lists them."""
        if all(key.isdecimal() for key in self.nodes):
            self.nodes = {key: self.nodes[key] for key in sorted(self.nodes, key=natural)}


def build(raw: RawNetwork, capacity: float | str | None, decimal: str | None) -> Network:
    file, nodes = raw.file, raw.nodes or _implied_nodes(raw)
    number = {key: i for i, key in enumerate(nodes)}
    for link in raw.links:
        for end in (link.src, link.dst):
            if end not in number:
                raise file.error(
                    f"a link ends at {shown(end)}, which is not a listed node", link.line
                )
    links = [link for link in raw.links if link.src != link.dst]
    if not links:
        raise file.error("no links were found")
    if len(links) < len(raw.links):
        warn(f"{file.name}: {len(raw.links) - len(links)} links from a node to itself were dropped")
    both_ways = not _is_directed(raw, links)
    links = _without_repeats(raw, links, both_ways)
    cells = [value for link in links for value in link[3:] if value is not None]
    numbers = Numbers(file, cells, decimal, raw.delimiter)
    weights = _weights(file, links, numbers)
    capacities, unit = _capacities(raw, links, numbers, weights, capacity)

    if unit:
        origin = raw.unit_origin if raw.unit else "each value"
        account.record(units={"capacity": Unit(unit, origin=origin).described()})

    merged: dict[tuple[int, int], tuple[float, float]] = {}
    for link, room, weight in zip(links, capacities.tolist(), weights.tolist(), strict=True):
        a, b = number[link.src], number[link.dst]
        for ends in [(a, b), (b, a)][: 1 + both_ways]:
            before, least = merged.get(ends, (0.0, np.inf))
            merged[ends] = before + room, min(least, weight)
    order = list(merged) if raw.in_order else sorted(merged)
    if not capacities.any():
        raise file.error("every capacity is 0")
    src, dst = np.transpose(order)
    rooms, lengths = np.transpose([merged[ends] for ends in order])
    network = Network(src, dst, rooms, lengths, _names(nodes), positions=_positions(nodes))
    aliases = number | {alias: number[key] for alias, key in raw.aliases.items()}
    return network._replace(_bit_rate=unit, _aliases=aliases)


def _implied_nodes(raw: RawNetwork) -> dict[str, Node]:
    """In natural order, so that the order of the rows does not matter."""
    spelt: dict[str, str] = {}
    for link in raw.links:
        for end in (link.src, link.dst):
            alike = unicodedata.normalize("NFKC", end).casefold().rstrip(".,;:")
            if (other := spelt.setdefault(alike, end)) != end:
                how = "case alone" if other.casefold() == end.casefold() else "form alone"
                problem = f"{shown(end)} and {shown(other)} differ in {how}; spell them alike"
                raise raw.file.error(problem, link.line)
    require_within(len(spelt), limits.NODES, "nodes", raw.file.name)
    return dict.fromkeys(sorted(spelt.values(), key=natural), Node())


def _is_directed(raw: RawNetwork, links: list[Link]) -> bool:
    if raw.directed is not None:
        return raw.directed
    listed = {(link.src, link.dst) for link in links}
    lone = [link for link in links if (link.dst, link.src) not in listed]
    if lone and len(lone) < len(links):
        raise raw.file.error(
            f"the link from {shown(lone[0].src)} to {shown(lone[0].dst)} has no reverse, though "
            "others have, so it is unclear if links run both ways; set directed to true or false",
            lone[0].line,
        )
    return not lone


def _without_repeats(raw: RawNetwork, links: list[Link], both_ways: bool) -> list[Link]:
    """Parallel links stay. One that is only listed again, or from its other end, counts once."""
    last: dict[tuple[str, str], Link] = {}
    repeats = []
    for link in links:
        ends = (link.dst, link.src) if both_ways and link.dst < link.src else (link.src, link.dst)
        if ends in last:
            repeats.append((last[ends], link))
        last[ends] = link
    turned = sum(a.src != b.src and a[3:] == b[3:] for a, b in repeats)
    once = raw.simple or (raw.simple is None and len(last) == len(repeats) == turned)
    if repeats and (once or raw.warns):
        a, b = next((pair for pair in repeats if pair[0][1:] == pair[1][1:]), repeats[0])
        lines = f", on lines {a.line} and {b.line}" if a.line != b.line else ""
        done = "only the last of each counts" if once else "their capacities were added"
        hint = "; if each runs one way, set directed" * (a.src != b.src)
        warn(
            f"{raw.file.name}: {len(repeats)} links are listed again, such as {shown(a.src)} to "
            f"{shown(a.dst)}{lines}; {done}{hint}"
        )
    return list(last.values()) if once else links


def _weights(file: File, links: list[Link], numbers: Numbers) -> Floats:
    """All are 1 if the file has none, or only zeros."""
    numbers.require_sure_dots([x.weight for x in links], [x.line for x in links], "the weight")
    known: dict[str, float] = {}  # a network has few different weights
    given = []
    for line, _, _, _, weight in links:
        if (value := known.get(weight) if isinstance(weight, str) else None) is None:
            value = 0.0 if _absent(weight) else numbers.amount(weight, line, "the weight")
            known[str(weight)] = value
        given.append(value)
    if any(given) and not all(given):
        problem = "this link's weight is missing or 0, though others have one"
        raise file.error(problem, links[given.index(0.0)].line)
    return np.array(given) if any(given) else np.ones(len(links))


def _capacities(
    raw: RawNetwork, links: list[Link], numbers: Numbers, weights: Floats, rule: float | str | None
) -> tuple[Floats, float | None]:
    missing = np.array([_absent(link.capacity) for link in links])
    known = [link for link, absent in zip(links, missing, strict=True) if not absent]
    cells, lines = [link.capacity for link in known], [link.line for link in known]
    values = np.zeros(len(links))
    stated = Unit(raw.unit) if raw.unit else None
    values[~missing], found = numbers.amounts(cells, lines, "the capacity", stated)
    unit = found.bits if found else None
    if not missing.any():
        return values, unit
    if rule is None or (rule == "median" and not known) or (rule == "inverse-weight" and known):
        fits = "'median'" if known else "'inverse-weight'"
        raise raw.file.error(
            f"{missing.sum()} of {len(links)} links have no capacity; set capacity to a value "
            f"such as 10G, or to {fits}",
            links[missing.argmax()].line,
        )
    if rule in _RULES:
        values[missing] = np.median(values[~missing]) if known else 1000 / weights
        return values, unit if known else None
    value, own = Numbers(File("capacity", b""), [rule], None).rate(rule, None, "the value")
    if own and known and not unit:
        raise InputError(
            f"capacity {rule!r} has a unit, but {raw.file.name} has none; set unit too"
        )
    unit = unit or (own and 1.0)
    values[missing] = value * own / unit if own and unit else value
    return values, unit


def _absent(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def _names(nodes: dict[str, Node]) -> list[str]:
    """A label that is repeated gains its node's number."""
    names = [node.label or key for key, node in nodes.items()]
    while (uses := Counter(names)).most_common(1)[0][1] > 1:
        names = [name if uses[name] == 1 else f"{name} ({i})" for i, name in enumerate(names)]
    return names


def _positions(nodes: dict[str, Node]) -> Floats | None:
    """They serve drawing alone, so if any is missing or bad, all are left to a layout."""
    try:
        places = np.array(
            [
                [float(str(x).replace(",", ".")) for x in node.position or ()]
                for node in nodes.values()
            ]
        )
    except ValueError:
        return None
    return (
        places
        if places.size and np.isfinite(places).all() and np.ptp(places, axis=0).any()
        else None
    )


@lru_cache(1024)
def _attribute(name: str) -> tuple[str, float | None]:
    """The role and the unit of a link's attribute, by the rules for headings."""
    one = words.heading(name)
    if words.is_reverse(one) and words.could_be_amount(one, "capacity"):
        return "reverse", None
    if one.unit and not one.unit.counted and words.amount_rank(one, "capacity") in (0, 1):
        return "capacity", one.unit.bits
    if re.fullmatch("(capacity|bandwidth)?units?", one.key):
        return "unit", None
    weighs = words.weight_rank(one) in (0, 2) and not words.is_reverse(one)
    return "weight" if weighs else "", None


def _by_plain_name(given: Mapping[Any, Any]) -> dict[str, Any]:
    return {_plain(str(key)): value for key, value in given.items() if value is not None}
