"""SNDlib's XML and native formats. A file may hold a network, a matrix, or both.

A link's capacity is what is installed on it. The modules that could be added are a price list.
"""

import re

from te_gym.formats.entries import Entries
from te_gym.formats.markup import Element
from te_gym.formats.raw_network import Node, RawNetwork
from te_gym.formats.text import File, shown
from te_gym.formats.units import Unit, bit_rate

_ROW = re.compile(r"[^\s(]+\s*\(\s*([^\s)]+)\s+([^\s)]+)\s*\)([^(]*)")
_SECONDS = {"sec": 1, "min": 60, "h": 3600, "hour": 3600, "day": 86_400}


def read_network(file: File, root: Element) -> RawNetwork:
    raw = RawNetwork(file, unit=_unit(file, root.value("meta/unit")))
    for node in root.all("networkstructure/nodes/node"):
        place = node.value("coordinates/x"), node.value("coordinates/y")
        raw.add_node(node.attributes.get("id"), node.line, Node(None, place))
    for link in root.all("networkstructure/links/link"):
        installed = _installed(link.value("preinstalledmodule/capacity"))
        raw.add_link(
            link.line,
            link.value("source"),
            link.value("target"),
            installed,
            link.value("routingcost"),
        )
    return _directed_if_both_are_listed(raw)


def read_matrix(file: File, root: Element) -> Entries:
    entries = _entries(
        file, {item.tag: item.text for meta in root.all("meta") for item in meta.children}
    )
    for demand in root.all("demands/demand"):
        line = next((value.line for value in demand.all("demandvalue")), demand.line)
        entries.add(
            line, demand.value("source"), demand.value("target"), demand.value("demandvalue")
        )
    return entries


def read_native_network(file: File) -> RawNetwork:
    sections = _sections(file)
    raw = RawNetwork(file, unit=_unit(file, _meta(sections).get("unit")))
    for line, text in sections.get("NODES", []):
        name, *place = text.replace("(", " ").replace(")", " ").split() or [""]
        raw.add_node(name, line, Node(None, (place[0], place[1]) if len(place) == 2 else None))
    for line, text in sections.get("LINKS", []):
        src, dst, values = _row(file, line, text, 4)
        raw.add_link(line, src, dst, _installed(values[0]), values[2])
    return _directed_if_both_are_listed(raw)


def read_native_matrix(file: File) -> Entries:
    sections = _sections(file)
    entries = _entries(file, _meta(sections))
    for line, text in sections.get("DEMANDS", []):
        src, dst, values = _row(file, line, text, 3)
        entries.add(line, src, dst, values[1])
    return entries


def _sections(file: File) -> dict[str, list[tuple[int, str]]]:
    sections: dict[str, list[tuple[int, str]]] = {}
    name, depth = "", 0
    for line, text in file.lines():
        if not depth and (opened := re.match(r"([A-Z_]+)\s*\(", text)):
            name, sections[opened[1]] = opened[1], []
        elif depth and text != ")":
            sections[name].append((line, text))
        if name == "META" and depth:  # its text is free
            depth = int(text != ")")
        elif name:
            depth += text.count("(") - text.count(")")
    if depth:
        raise file.cut_short(f"the {name} section is never closed")
    return sections


def _meta(sections: dict[str, list[tuple[int, str]]]) -> dict[str, str]:
    parts = (text.partition("=") for _, text in sections.get("META", []))
    return {key.strip().lower(): value.strip() for key, _, value in parts}


def _row(file: File, line: int, text: str, count: int) -> tuple[str, str, list[str]]:
    if not (match := _ROW.match(text)) or len(match[3].split()) != count:
        raise file.error(f"expected `id ( source target )` and {count} values", line)
    return match[1], match[2], match[3].split()


def _entries(file: File, meta: dict[str, str]) -> Entries:
    step = re.fullmatch(r"([0-9]{1,9}) ?([a-z]+)", meta.get("granularity", ""))
    interval = int(step[1]) * _SECONDS.get(step[2], 0) if step else 0
    unit, time = _unit(file, meta.get("unit")), meta.get("time") or None
    return Entries(file, Unit(unit) if unit else None, time, interval or None, adds=True)


def _unit(file: File, name: str | None) -> float | None:
    if name and not bit_rate(name):
        raise file.error(f"the unit {shown(name)} is not a rate such as MBITPERSEC")
    return bit_rate(name or "")


def _installed(capacity: str | None) -> str | None:
    return None if capacity is None or re.fullmatch(r"0*[.,]?0*", capacity) else capacity


def _directed_if_both_are_listed(raw: RawNetwork) -> RawNetwork:
    listed = {link[1:3] for link in raw.links}
    raw.directed = all((dst, src) in listed for src, dst in listed)
    return raw
