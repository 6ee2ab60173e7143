"""DOTE's `tunnels.txt`: `s d:0-1,0-2-1` on each line."""

from itertools import pairwise

from te_gym import _limits as limits
from te_gym._limits import require_within
from te_gym.formats.files import Source, one_file
from te_gym.formats.node_names import NodeNames
from te_gym.network import Network
from te_gym.network.graph import checked_network

_MOST = 256  # paths of a pair


def read_paths(source: Source, network: Network) -> dict[tuple[int, int], list[list[int]]]:
    """The paths in a file like DOTE's `tunnels.txt`, as `Scenario` takes them."""
    file, names = one_file(source, limits.TRAFFIC_BYTES), NodeNames(checked_network(network))
    links = set(zip(network.src.tolist(), network.dst.tolist(), strict=True))
    rows, first_lines = [], dict[str, int]()
    for line, text in file.lines():
        pair, _, listed = text.partition(":")
        if len(pair.split()) != 2 or not listed:
            raise file.error("expected `source destination:path,path`, with paths like 0-2-1", line)
        walks = [[hop.strip() for hop in path.split("-")] for path in listed.split(",")]
        require_within(len(walks), _MOST, "paths for a pair", file.place(line))
        rows.append((line, pair.split(), walks))
        for walk in (pair.split(), *walks):
            for label in walk:
                first_lines.setdefault(label, line)
    if not rows:
        raise file.error("the file is empty")
    found = names.find(file, list(first_lines), list(first_lines.values()))
    node = dict(zip(first_lines, found.tolist(), strict=True))
    paths: dict[tuple[int, int], list[list[int]]] = {}
    for line, (src, dst), walks in rows:
        if (ends := (node[src], node[dst])) in paths:
            raise file.error(f"the paths from {src} to {dst} are given twice", line)
        paths[ends] = [[node[hop] for hop in walk] for walk in walks]
        for walk, path in zip(walks, paths[ends], strict=True):
            whole = (path[0], path[-1]) == ends and 1 < len(path) == len(set(path))
            if not whole or not links.issuperset(pairwise(path)):
                problem = (
                    f"{'-'.join(walk)} is not a path from {src} to {dst} along the network's links"
                )
                raise file.error(problem, line)
    return paths
