"""GML, as the Topology Zoo and IGen write it: with repeated labels and parallel edges."""

import html
from typing import Any, NamedTuple

from te_gym import _limits as limits
from te_gym._limits import require_within
from te_gym.formats.raw_network import RawNetwork
from te_gym.formats.text import File, shown
from te_gym.formats.tokens import tokens


class Entry(NamedTuple):
    key: str
    value: Any  # text, or a list of entries
    line: int


def read_network(file: File) -> RawNetwork:
    graphs = [e.value for e in _parse(file) if e.key == "graph" and isinstance(e.value, list)]
    if len(graphs) != 1:
        raise file.error(f"expected one graph, and found {len(graphs)}", 1)
    raw = RawNetwork(file, any(entry[:2] == ("directed", "1") for entry in graphs[0]))
    raw.simple = False if any(entry[:2] == ("multigraph", "1") for entry in graphs[0]) else None
    for key, value, line in graphs[0]:
        if key == "node":
            has = _flat(value)
            raw.add_described_node(has.get("id"), line, has)
        elif key == "edge":
            has = _flat(value)
            raw.add_described_link(line, has.get("source"), has.get("target"), has)
    raw.sort_numbered_nodes()
    return raw


def _flat(entries: list[Entry] | str) -> dict[str, str]:
    """Its own attributes, and the `x` and `y` of those within."""
    if isinstance(entries, str):
        return {}
    inner = {
        key: text
        for entry in entries
        for key, text in _flat(entry.value).items()
        if key in ("x", "y")
    }
    return inner | {key: value for key, value, _ in entries if isinstance(value, str)}


def _parse(file: File) -> list[Entry]:
    stack: list[list[Entry]] = [[]]
    key = None
    for token in tokens(file, r"[\[\]]", r"#.*"):
        if key is None and not token.is_sign:
            key = token
        elif key is None and token.text == "]" and len(stack) > 1:
            stack.pop()
        elif key is None or (token.is_sign and token.text == "]"):
            raise file.error(f"not valid GML at {shown(token.text)}", token.line)
        else:
            value: Any = [] if token.is_sign else html.unescape(token.text)
            stack[-1].append(Entry(key.text.lower(), value, key.line))
            stack += [value] * token.is_sign
            require_within(
                len(stack), limits.DEPTH, "brackets, one inside another", file.place(token.line)
            )
            key = None
    if key or len(stack) > 1:
        raise file.cut_short("a bracket or a value is missing")
    return stack[0]
