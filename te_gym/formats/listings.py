"""The formats that list a link a line under a heading of their own."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import PurePath

from te_gym import _limits as limits
from te_gym._limits import require_within
from te_gym.formats.entries import Entries
from te_gym.formats.raw_network import Node, RawNetwork
from te_gym.formats.text import File
from te_gym.formats.units import Unit, bit_rate

Lines = Iterator[tuple[int, str]]
_KILOBITS = 1e3  # REPETITA's unit, which its files leave unsaid


def read_cfr_rl(file: File) -> RawNetwork:
    """`Node_num: N Edge_num: E`, a header, and `index src dst weight capacity`."""
    lines = file.lines()
    line, text = next(lines)
    counts = [int(count) for count in re.findall(r"[0-9]{1,9}", text)]
    if len(counts) != 2:
        raise file.error("expected `Node_num: N Edge_num: E`", line)
    unit = re.search(r"\((.*)\)$", next(lines, (0, ""))[1])
    raw = _numbered(
        RawNetwork(file, True, unit and bit_rate(unit[1]), in_order=True), counts[0], line
    )
    for line, (_, src, dst, weight, capacity) in _rows(file, lines, counts[1], 5, "links"):
        raw.add_link(line, src, dst, capacity, weight)
    _require_end(file, lines, counts[1])
    return raw


def read_cernet(file: File) -> RawNetwork:
    """`NUM-NODES: N`, and `LINK: a b ...` for each two-way link."""
    lines = file.lines()
    line, text = next(lines)
    raw = _numbered(RawNetwork(file, False), _count(file, (line, text), "NUM-NODES:"), line)
    for line, text in lines:
        if len(words := text.split()) < 3 or words[0] != "LINK:":
            raise file.error("expected `LINK: a b`", line)
        raw.add_link(line, words[1], words[2])
    return raw


def read_repetita(file: File) -> RawNetwork:
    """`NODES n` of `label x y`, and `EDGES m` of `label src dest weight bw delay`."""
    lines, raw = file.lines(), RawNetwork(file, True, _KILOBITS)
    for number, (line, (label, x, y)) in enumerate(_section(file, lines, "NODES", 3)):
        raw.add_node(number, line, Node(label, (x, y)))
    for line, (_, src, dst, weight, capacity, _) in _section(file, lines, "EDGES", 6):
        raw.add_link(line, src, dst, capacity, weight)
    _require_end(file, lines, len(raw.links))
    return raw


def read_repetita_demands(file: File) -> Entries:
    """`DEMANDS n` of `label src dest bw`, by the nodes' numbers. A pair may have several."""
    lines, entries = file.lines(), Entries(file, Unit(_KILOBITS), by_number=True, adds=True)
    for line, (_, src, dst, volume) in _section(file, lines, "DEMANDS", 4):
        entries.add(line, src, dst, volume)
    _require_end(file, lines, len(entries.lines))
    return entries


def read_abilene(file: File) -> RawNetwork:
    """A `router` section of `name city latitude longitude`, and a `link` one of `x y kbps OSPF`."""
    raw, section = RawNetwork(file, None, _KILOBITS), ""
    for line, text in file.lines():
        if text.lower() in ("router", "link"):
            section = text.lower()
        elif len(words := text.split()) != 4:
            raise file.error(f"expected 4 values, and found {len(words)}; is it cut short?", line)
        elif section == "router":
            raw.add_node(words[0], line, Node(None, (words[3], words[2])))
        else:
            raw.add_link(line, *words)
    return raw


def is_rocketfuel(file: File) -> bool:
    """Its routers are named like `San+Jose,+CA4062`, which tells its weights from capacities."""
    rows = [text.split() for _, text in islice(file.lines(), 20)]
    named = [
        row
        for row in rows
        if len(row) == 3
        and re.fullmatch(r"\S*[,+]\S*[0-9]", row[0])
        and row[1][-1].isdigit()
        and not row[1][0].isdigit()
    ]
    return 2 * len(named) > len(rows) or (
        "weights" in PurePath(file.name).name and file.name.endswith(".intra")
    )


def read_rocketfuel(file: File) -> RawNetwork:
    """`router router weight`, for each direction."""
    raw = RawNetwork(file, True)
    for line, text in file.lines():
        if len(words := text.split()) != 3:
            raise file.error("expected `router router weight`; is it cut short?", line)
        raw.add_link(line, words[0], words[1], None, words[2])
    return raw


def _numbered(raw: RawNetwork, nodes: int, line: int) -> RawNetwork:
    require_within(nodes, limits.NODES, "nodes", raw.file.place(line))
    for node in range(nodes):
        raw.add_node(node, line)
    return raw


def _section(file: File, lines: Lines, name: str, width: int) -> Iterator[tuple[int, list[str]]]:
    count = _count(file, next(lines, None), name)
    next(lines, None)  # the names of its columns
    return _rows(file, lines, count, width, name)


def _count(file: File, heading: tuple[int, str] | None, name: str) -> int:
    if heading is None:
        raise file.cut_short(f"there is no {name} section")
    if not (match := re.fullmatch(rf"{name}\s*([0-9]{{1,9}})", heading[1], re.I)):
        raise file.error(f"expected `{name} COUNT`", heading[0])
    return int(match[1])


def _rows(
    file: File, lines: Lines, count: int, width: int, what: str
) -> Iterator[tuple[int, list[str]]]:
    for found in range(count):
        if (row := next(lines, None)) is None:
            raise file.cut_short(f"{count} {what} are declared, but {found} follow")
        if len(words := row[1].split()) != width:
            raise file.error(f"expected {width} values, and found {len(words)}", row[0])
        yield row[0], words


def _require_end(file: File, lines: Lines, count: int) -> None:
    if row := next(lines, None):
        raise file.error(f"there are more rows than the {count} that are declared", row[0])
