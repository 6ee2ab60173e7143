"""Plain writers for each text format, and random contents to write."""

import json
from datetime import datetime, timedelta
from html import escape

import numpy as np

NAMES = ["Zürich", "São_Paulo", "Malmö", "Oslo", "A&B", "n10", "n2", "Évry"]


def random_links(seed):
    """Names, and two-way links `(a, b, capacity, weight)` on a ring with chords. Some repeat."""
    random = np.random.default_rng(seed)
    count = int(random.integers(3, len(NAMES) + 1))
    ends = [(a, (a + 1) % count) for a in range(count)]
    ends += [tuple(sorted(random.choice(count, 2, replace=False).tolist())) for _ in range(3)]
    ends = [tuple(sorted(pair)) for pair in ends]
    links = [(a, b, int(random.integers(1, 4000)) / 4, int(random.integers(1, 9))) for a, b in ends]
    return random.permutation(NAMES)[:count].tolist(), links


def both_ways(links):
    return [*links, *((b, a, *rest) for a, b, *rest in links)]


def rows(template, items):
    return "".join(template.format(*item, i=i) + "\n" for i, item in enumerate(items))


def named(names, links, spell=str):
    return [(spell(names[a]), spell(names[b]), *rest) for a, b, *rest in links]


def one(names, spell=str):
    return [(spell(name),) for name in names]


def node_link(names, links):
    nodes = [{"id": i, "name": name} for i, name in enumerate(names)][::-1]
    edges = [dict(zip(("source", "target", "capacity", "weight"), x, strict=True)) for x in links]
    return json.dumps(
        {"directed": False, "nodes": nodes, "edges": edges}, indent=1, ensure_ascii=False
    )


def graphml(names, links):
    keys = [("c", "edge", "capacity"), ("w", "edge", "weight"), ("l", "node", "label")]
    edge = '<edge source="n{}" target="n{}"><data key="c">{}</data><data key="w">{}</data></edge>'
    return (
        '<?xml version="1.0"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        + rows('<key id="{}" for="{}" attr.name="{}"/>', keys)
        + '<graph edgedefault="undirected">\n'
        + rows('<node id="n{i}"><data key="l">{}</data></node>', one(names, escape))
        + rows(edge, links)
        + "</graph>\n</graphml>\n"
    )


def gml(names, links):
    nodes = rows('node [ id {i} label "{}" ]', one(names, escape))
    return (
        f"graph [\n{nodes}{rows('edge [ source {} target {} bandwidth {} metric {} ]', links)}]\n"
    )


def sndlib(names, links):
    link = (
        '<link id="L{i}"><source>{}</source><target>{}</target><preInstalledModule><capacity>{}'
        "</capacity></preInstalledModule><routingCost>{}</routingCost></link>"
    )
    return (
        '<network xmlns="http://sndlib.zib.de/network">\n<networkStructure>\n<nodes>\n'
        + rows('<node id="{}"/>', one(names, escape))
        + f"</nodes>\n<links>\n{rows(link, named(names, links, escape))}</links>\n"
        + "</networkStructure>\n</network>\n"
    )


def sndlib_native(names, links):
    listed = rows("  L{i} ( {} {} ) {} 0.00 {} 0.00 ( 40.00 9.00 )", named(names, links))
    nodes = rows("  {} ( 1.0 {i} )", one(names))
    return f"?SNDlib native format\nNODES (\n{nodes})\nLINKS (\n{listed})\n"


def repetita(names, links):
    return (
        f"NODES {len(names)}\nlabel x y\n{rows('{} 0.5 {i}', one(names))}\n"
        f"EDGES {2 * len(links)}\nlabel src dest weight bw delay\n"
    ) + rows("e{i} {0} {1} {3} {2} 1", both_ways(links))


def cfr_rl(names, links):
    top = f"Node_num: {len(names)}\tEdge_num: {2 * len(links)}\nindex src dst OSPF Capacity(kbps)\n"
    return top + rows("{i}\t{0}\t{1}\t{3}\t{2}", both_ways(links))


def abilene(names, links):
    listed = rows("{}\t{}\t{} {}", named(names, both_ways(links)))
    return f"router\n#name city lat lon\n{rows('{} City 1.5 {i}', one(names))}link\n{listed}"


def totem(names, links):
    listed = named(names, both_ways(links), escape)
    return (
        "<domain>\n<topology>\n<nodes>\n"
        + rows('<node id="{}"/>', one(names, escape))
        + "</nodes>\n<links>\n"
        + rows('<link id="{i}"><from node="{}"/><to node="{}"/><bw>{}</bw></link>', listed)
        + "</links>\n</topology>\n<igp>\n<links>\n"
        + rows('<link id="{i}"><static><metric>{3}</metric></static></link>', listed)
        + "</links>\n</igp>\n</domain>\n"
    )


def yates(names, links):
    return (
        "digraph topology {\n"
        + rows('h{i} [type=host]; h{i} -> "{}" [capacity="9Gbps"];', one(names))
        + rows('"{}" -> "{}" [capacity="{}bps", cost={}];', named(names, both_ways(links)))
        + "}\n"
    )


def edge_list(names, links):
    return "source,target,capacity,weight\n" + rows("{},{},{},{}", named(names, links))


def bare_edge_list(names, links):
    return rows("{}\t{}\t{}\t{}", named(names, both_ways(links)))


NETWORKS = [
    node_link,
    graphml,
    gml,
    sndlib,
    sndlib_native,
    repetita,
    cfr_rl,
    abilene,
    totem,
    yates,
    edge_list,
    bare_edge_list,
]


def random_matrices(seed, count, steps=3):
    values = np.random.default_rng(seed).integers(1, 8000, (steps, count, count)) / 4
    return values * (1 - np.eye(count))


def demands(names, matrix, spell=str):
    """In no natural order."""
    pairs = [(a, b) for b in range(len(names)) for a in reversed(range(len(names))) if a != b]
    return [(spell(names[a]), spell(names[b]), matrix[a, b]) for a, b in pairs]


def time_of(step):
    return datetime(2024, 2, 13, 23, 55) + timedelta(minutes=5 * step)


def flat(_names, matrices):
    return ["".join(" ".join(map(str, matrix.ravel())) + "\n" for matrix in matrices)]


def square(_names, matrices):
    return ["".join(",".join(map(str, row)) + "\n" for row in matrix) for matrix in matrices]


def labelled(names, matrices):
    """Its columns run backwards."""
    top = "," + ",".join(names[::-1]) + "\n"
    return [
        top
        + "".join(
            f"{name},{','.join(map(str, row[::-1]))}\n"
            for name, row in zip(names, matrix, strict=True)
        )
        for matrix in matrices
    ]


def long(names, matrices):
    each = [rows(f"{time_of(t)},{{}},{{}},{{}}", demands(names, x)) for t, x in enumerate(matrices)]
    return ["time,source,destination,volume\n" + "".join(each[::-1])]


def wide(names, matrices):
    top = ",".join(["time", *(f"{a}->{b}" for a, b, _ in demands(names, matrices[0]))])
    each = [
        ",".join([str(time_of(t)), *(str(v) for *_, v in demands(names, x))])
        for t, x in enumerate(matrices)
    ]
    return ["\n".join([top, *each]) + "\n"]


def sndlib_demands(names, matrices):
    demand = "<demand><source>{}</source><target>{}</target><demandValue>{}</demandValue></demand>"
    return [
        f"<network>\n<meta><time>{time_of(t):%Y%m%d-%H%M}</time></meta>\n<demands>\n"
        f"{rows(demand, demands(names, matrix, escape))}</demands>\n</network>\n"
        for t, matrix in enumerate(matrices)
    ][::-1]


def sndlib_native_demands(names, matrices):
    each = (rows("  D{i} ( {} {} ) 1 {} UNLIMITED", demands(names, x)) for x in matrices)
    return [f"?SNDlib native format\nDEMANDS (\n{listed})\n" for listed in each]


def totem_demands(names, matrices):
    each = (
        rows('<src id="{}"><dst id="{}">{}</dst></src>', demands(names, x, escape))
        for x in matrices
    )
    return [
        f"<TrafficMatrixFile>\n<IntraTM>\n{listed}</IntraTM>\n</TrafficMatrixFile>\n"
        for listed in each
    ]


def repetita_demands(names, matrices):
    top = f"DEMANDS {len(names) * (len(names) - 1)}\nlabel src dest bw\n"
    return [top + rows("d{i} {} {} {}", demands(range(len(names)), x)) for x in matrices]


TRAFFIC = [
    flat,
    square,
    labelled,
    long,
    wide,
    sndlib_demands,
    sndlib_native_demands,
    totem_demands,
    repetita_demands,
]

SAVINGS = {
    "plain": lambda text: text.encode(),
    "bom and crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "windows-1252 and cr": lambda text: text.replace("\n", "\r").encode("cp1252"),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
}


def mutated(content, random):
    """Cut short, or with bytes changed, dropped, repeated or put in."""
    a, b = np.sort(random.integers(len(content), size=2))
    pieces = [
        b"-",
        b"nan",
        b"1e999",
        b'"',
        b"\n",
        b",",
        b"[",
        b"<",
        b"\0",
        b"\xff",
        b" ",
        b"{}",
        b")",
        b"9" * 5000,
    ]
    return [
        content[:a],
        content[:a] + content[b:],
        content[:b] + content[a:],
        content[:a] + bytes([random.integers(256)]) + content[a + 1 :],
        content[:a] + pieces[random.integers(len(pieces))] + content[a + random.integers(3) :],
    ][random.integers(5)]
