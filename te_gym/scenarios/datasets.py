"""The data sets that are downloaded: what each holds, whom to credit, and how it is read."""

from collections.abc import Callable
from dataclasses import dataclass

import networkx as nx
import numpy as np

from te_gym._arrays import Floats
from te_gym.formats import cernet, cfr_rl, graphml, igen, node_link, totem
from te_gym.formats.graphs import from_networkx, with_unit_capacities
from te_gym.network import Network
from te_gym.scenarios import sources, topologies
from te_gym.scenarios.download import Source


@dataclass(frozen=True)
class Trace:
    """Two weeks of measured traffic: six days for training, one for validation, seven for test."""

    sources: tuple[Source, ...]
    read: Callable[[list[bytes], int], Floats]
    steps_per_day: int

    @property
    def split_at(self) -> tuple[int, int]:
        return 6 * self.steps_per_day, 7 * self.steps_per_day


@dataclass(frozen=True)
class Dataset:
    summary: str
    credit: str
    sources: tuple[Source, ...]
    read: Callable[..., Network]
    trace: Trace | None = None

    @property
    def all_sources(self) -> tuple[Source, ...]:
        return self.sources + (self.trace.sources if self.trace else ())


def _abilene(links: bytes) -> Network:
    """SNDlib lists the same routers in the same order, with their names and places."""
    plain, named = cfr_rl.read_network(links), topologies.read("sndlib/abilene")
    return Network(
        plain.src, plain.dst, plain.capacity, plain.weight, named.names, positions=named.positions
    )


def _abilene_traffic(weeks: list[bytes], _nodes: int) -> Floats:
    """The files count hundreds of bytes in 5 minutes; the capacities are in kbit/s."""
    return np.concatenate([cfr_rl.read_traffic(week) for week in weeks]) * (100 * 8 / 300 / 1000)


def _geant(links: bytes, capacities: bytes) -> Network:
    """TOTEM's anonymised graph has no capacities. IGen's has, and matches it in exactly one way."""
    graph = igen.read_graph(capacities)
    (totem_id,) = nx.isomorphism.GraphMatcher(graph, totem.read_graph(links)).isomorphisms_iter()
    for node, attributes in graph.nodes(data=True):
        attributes["name"] = totem_id[node]
    for *_, edge in graph.edges(data=True):
        edge["capacity"] /= 1000  # to the traffic's kbit/s
    return from_networkx(graph, sorted(graph, key=totem_id.__getitem__))


def _geant_traffic(files: list[bytes], nodes: int) -> Floats:
    return np.array([totem.read_matrix(file, nodes) for file in files])


def _zoo(content: bytes) -> Network:
    return with_unit_capacities(graphml.read_graph(content))


def _cernet(content: bytes) -> Network:
    return with_unit_capacities(cernet.read_graph(content))


DATASETS = {
    "abilene": Dataset(
        "12 nodes, 30 links; two measured weeks, every 5 minutes",
        "Yin Zhang",
        (sources.ABILENE_LINKS,),
        _abilene,
        Trace((sources.ABILENE_WEEK_1, sources.ABILENE_WEEK_2), _abilene_traffic, 288),
    ),
    "geant": Dataset(
        "23 nodes, 74 links; two measured weeks, every 15 minutes",
        "Uhlig, Quoitin, Lepropre and Balon (TOTEM); IGen",
        (sources.GEANT_LINKS, sources.GEANT_CAPACITIES),
        _geant,
        Trace((sources.GEANT_TRAFFIC,), _geant_traffic, 96),
    ),
    "b4": Dataset("12 nodes, 38 links", "Teal's authors", (sources.B4,), node_link.read_network),
    "cernet": Dataset(
        "14 nodes, 32 links; unit capacities", "Tsinghua University", (sources.CERNET,), _cernet
    ),
    "sprintlink": Dataset(
        "44 nodes, 166 links", "Rocketfuel", (sources.SPRINTLINK,), cfr_rl.read_network
    ),
    "tiscali": Dataset(
        "49 nodes, 172 links", "Rocketfuel", (sources.TISCALI,), cfr_rl.read_network
    ),
    "deltacom": Dataset(
        "113 nodes, 322 links; unit capacities", "Topology Zoo", (sources.DELTACOM,), _zoo
    ),
    "uscarrier": Dataset(
        "158 nodes, 378 links",
        "Topology Zoo; Teal's authors",
        (sources.USCARRIER,),
        node_link.read_network,
    ),
    "cogentco": Dataset(
        "197 nodes, 486 links; unit capacities", "Topology Zoo", (sources.COGENTCO,), _zoo
    ),
    "kdl": Dataset(
        "754 nodes, 1,790 links",
        "Topology Zoo; Teal's authors",
        (sources.KDL,),
        node_link.read_network,
    ),
    "asn": Dataset(
        "1,739 nodes, 8,558 links", "CAIDA; Teal's authors", (sources.ASN,), node_link.read_network
    ),
}
