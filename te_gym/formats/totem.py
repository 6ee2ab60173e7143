"""TOTEM's XML: a domain, and a traffic matrix."""

from te_gym.formats.entries import Entries
from te_gym.formats.markup import Element
from te_gym.formats.raw_network import Node, RawNetwork
from te_gym.formats.text import File, shown
from te_gym.formats.units import Unit, bit_rate


def read_network(file: File, root: Element) -> RawNetwork:
    """The links under `igp` are those under `topology` again, with their metrics."""
    raw = RawNetwork(file, True, _unit(file, root))
    for node in root.all("topology/nodes/node"):
        where = next((place.attributes for place in node.all("location")), {})
        place = where.get("longitude"), where.get("latitude")
        raw.add_node(node.attributes.get("id"), node.line, Node(None, place))
    raw.sort_numbered_nodes()
    metrics = {
        link.attributes.get("id"): link.value("static/metric")
        for link in root.all("igp/links/link")
    }
    for link in root.all("topology/links/link"):
        src, dst = (
            next((end.attributes.get("node") for end in link.all(tag)), None)
            for tag in ("from", "to")
        )
        raw.add_link(link.line, src, dst, link.value("bw"), metrics.get(link.attributes.get("id")))
    return raw


def read_matrix(file: File, root: Element) -> Entries:
    seconds = root.value("info/duration") or ""
    interval = float(seconds) if seconds.isdecimal() and len(seconds) < 10 else None
    unit = _unit(file, root)
    entries = Entries(file, Unit(unit) if unit else None, root.value("info/date") or None, interval)
    for src in root.all("intratm/src"):
        for dst in src.all("dst"):
            entries.add(dst.line, src.attributes.get("id"), dst.attributes.get("id"), dst.text)
    return entries


def _unit(file: File, root: Element) -> float | None:
    for unit in root.all("info/units/unit"):
        if unit.attributes.get("type") == "bandwidth":
            if not (rate := bit_rate(name := unit.attributes.get("value", ""))):
                raise file.error(f"the unit {shown(name)} is not a rate such as kbps", unit.line)
            return rate
    return None
