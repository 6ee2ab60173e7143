"""Node-link JSON, as networkx writes it."""

import json
import re
import unicodedata
from bisect import bisect
from collections.abc import Callable
from json.scanner import py_make_scanner  # type: ignore[attr-defined]
from typing import Any

from te_gym import _limits as limits
from te_gym._limits import require_within
from te_gym.formats.raw_network import RawNetwork
from te_gym.formats.text import File, shown
from te_gym.formats.units import bit_rate


class _Object(dict[str, Any]):
    line: int


def read_network(file: File) -> RawNetwork:
    document = _parse(file)
    lists = [name for name in ("links", "edges") if isinstance(document, dict) and name in document]
    if len(lists) != 1:
        raise file.error('expected an object with "nodes", and "links" or "edges"', 1)
    directed = document.get("directed")
    if directed not in (None, True, False):
        raise file.error(f'"directed" is {shown(directed)}, not true or false', document.line)
    multigraph, about = document.get("multigraph"), document.get("graph")
    raw = RawNetwork(
        file, directed, simple=not multigraph if isinstance(multigraph, bool) else None
    )
    for part in (document, about if isinstance(about, dict) else {}):
        for key in ("unit", "units", "capacity_unit"):
            if unit := bit_rate(str(part.get(key))):
                raw.unit, raw.unit_origin = unit, shown(key)
    for name in ("nodes", lists[0]):
        if not isinstance(document.get(name, []), list):
            raise file.error(f'"{name}" must be a list', document.line)
    for node in document.get("nodes", []):
        if isinstance(node, _Object):
            raw.add_described_node(node.get("id", node.get("name")), node.line, node)
        else:
            raw.add_node(node, document.line)
    raw.sort_numbered_nodes()
    for link in document[lists[0]]:
        if not isinstance(link, _Object):
            raise file.error(f"the link {shown(link)} is not an object", document.line)
        ends = link.get("source", link.get("src")), link.get("target", link.get("dst"))
        raw.add_described_link(link.line, *ends, link)
    return raw


def _parse(file: File) -> Any:
    """With the standard library's scanner in Python, which lets objects note their lines."""
    breaks, depth = [match.start() for match in re.finditer("\n", file.text)], 0

    def counted(parse: Callable[..., tuple[Any, int]]) -> Callable[..., tuple[Any, int]]:
        def parsed(start: tuple[str, int], *rest: Any) -> tuple[Any, int]:
            nonlocal depth
            depth, line = depth + 1, bisect(breaks, start[1] - 1) + 1
            require_within(depth, limits.DEPTH, "brackets, one inside another", file.place(line))
            value, end = parse(start, *rest)
            depth -= 1
            return (_as_object(value, file, line) if isinstance(value, tuple) else value), end

        return parsed

    decoder: Any = json.JSONDecoder(object_pairs_hook=tuple)
    decoder.parse_object, decoder.parse_array = map(
        counted, (decoder.parse_object, decoder.parse_array)
    )
    decoder.parse_int = lambda digits: int(digits) if len(digits) < 400 else float(digits)
    decoder.scan_once = py_make_scanner(decoder)
    try:
        return decoder.decode(file.text)
    except json.JSONDecodeError as error:
        if error.lineno > file.text.rstrip().count("\n"):
            raise file.cut_short(f"not valid JSON: {error.msg}") from None
        raise file.error(f"not valid JSON: {error.msg}", error.lineno) from None


def _as_object(items: tuple[tuple[str, Any], ...], file: File, line: int) -> _Object:
    made = _Object()
    for key, value in items:
        if key.lower() in made and key in [name for name, _ in items if name == key][1:]:
            raise file.error(f"{shown(key)} is given twice", line)
        if isinstance(value, str):
            value = unicodedata.normalize("NFC", value.encode(errors="replace").decode())
        made.setdefault(key.lower(), value)
    made.line = line
    return made
