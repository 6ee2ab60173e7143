"""Graphviz's DOT as YATES writes it. A host is not a node, but another name for its switch."""

from collections import deque
from itertools import pairwise

from te_gym.formats.raw_network import Node, RawNetwork
from te_gym.formats.text import File, natural, shown
from te_gym.formats.tokens import Token, tokens

Attributes = dict[str, str]


def read_network(file: File) -> RawNetwork:
    left = deque(tokens(file, r"->|--|[{}\[\]=,;]", r"//.*|#.*|/\*[\s\S]*?(?:\*/|\Z)"))
    heading = []
    while (token := _next(file, left))[::2] != ("{", True):
        heading.append(token.text.lower())
    nodes: dict[str, Attributes] = {}
    defaults: dict[str, Attributes] = {"node": {}, "edge": {}, "graph": {}}
    edges = []
    while (token := _next(file, left))[::2] != ("}", True):
        if token[::2] == (";", True):
            continue
        chain = [_word(file, token)]
        if _takes(left, "="):
            _next(file, left)
            continue
        while _takes(left, "->") or _takes(left, "--"):
            chain.append(_word(file, _next(file, left)))
        given = _attributes(file, left)
        if chain[0] in defaults:
            defaults[chain[0]] |= given
            continue
        for name in chain:
            nodes.setdefault(name, dict(defaults["node"])).update(given if len(chain) == 1 else {})
        edges += [(token.line, *ends, defaults["edge"] | given) for ends in pairwise(chain)]

    raw = RawNetwork(file, "digraph" in heading, simple="strict" in heading or None)
    hosts = {name for name, given in nodes.items() if given.get("type") == "host"}
    for line, src, dst, given in edges:
        if src not in hosts and dst not in hosts:
            raw.add_described_link(line, src, dst, given)
            continue
        host, switch = (src, dst) if src in hosts else (dst, src)
        if switch in hosts or raw.aliases.setdefault(host, switch) != switch:
            raise file.error(f"the host {shown(host)} must hang off one switch", line)
    # Matrices follow the hosts, so the switches do too.
    served = [raw.aliases[host] for host in sorted(raw.aliases, key=natural)]
    for name in dict.fromkeys(served + sorted(nodes.keys() - hosts, key=natural)):
        raw.add_node(name, None, Node(nodes[name].get("label")))
    return raw


def _attributes(file: File, left: deque[Token]) -> Attributes:
    given = {}
    while _takes(left, "["):
        while not _takes(left, "]"):
            key = _word(file, token := _next(file, left))
            if not _takes(left, "="):
                raise file.error(f"{shown(key)} has no value; is the file cut short?", token.line)
            given[key.lower()] = _word(file, _next(file, left))
            _ = _takes(left, ",") or _takes(left, ";")
    return given


def _next(file: File, left: deque[Token]) -> Token:
    if not left:
        raise file.cut_short("the graph is never closed")
    return left.popleft()


def _takes(left: deque[Token], sign: str) -> bool:
    return bool(left and left[0][::2] == (sign, True) and left.popleft())


def _word(file: File, token: Token) -> str:
    if token.is_sign or token.text == "subgraph":
        raise file.error(f"cannot read the DOT at {shown(token.text)}", token.line)
    return token.text
