"""The data sets that are downloaded: what each holds, whom to credit, and how it is read."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from te_gym._arrays import Floats
from te_gym.formats.entries import Reading
from te_gym.formats.matrices import matrices_in
from te_gym.formats.networks import read_raw
from te_gym.formats.node_names import NodeNames
from te_gym.formats.raw_network import RawNetwork, build
from te_gym.formats.text import File
from te_gym.network import Network
from te_gym.scenarios import sources, topologies
from te_gym.scenarios.download import Source


@dataclass(frozen=True)
class Trace:
    """Measured traffic."""

    sources: tuple[Source, ...]
    read: Callable[[list[bytes], Network], Floats]
    split_at: tuple[int, int]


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


def _raw(content: bytes) -> RawNetwork:
    return read_raw(File("a catalogue file", content))


def _plain(content: bytes) -> Network:
    return build(_raw(content), None, None)


def _unit_capacities(content: bytes) -> Network:
    return build(_raw(content), 1.0, None)


def _matrices(files: list[bytes], network: Network) -> Floats:
    reading = Reading(NodeNames(network), None, None)
    return np.concatenate(
        [matrices_in(File("a catalogue file", file), reading).values for file in files]
    )


def _abilene(links: bytes) -> Network:
    """SNDlib lists the same routers in the same order, with their names and places."""
    named = topologies.read("sndlib/abilene")
    return _plain(links)._replace(names=named.names, positions=named.positions)


def _abilene_traffic(weeks: list[bytes], network: Network) -> Floats:
    """The files count hundreds of bytes in 5 minutes; the capacities are in kbit/s."""
    return _matrices(weeks, network) * (100 * 8 / 300 / 1000)


def _geant(links: bytes, capacities: bytes) -> Network:
    """TOTEM's anonymised graph has no capacities. IGen's has, and matches it in exactly one way."""
    import networkx as nx

    igen, totem = _raw(capacities), _raw(links)
    graphs: list[nx.Graph[str]] = [
        nx.Graph([link[1:3] for link in one.links]) for one in (igen, totem)
    ]
    (totem_id,) = nx.isomorphism.GraphMatcher(*graphs).isomorphisms_iter()
    order = sorted(igen.nodes, key=lambda key: int(totem_id[key]))
    igen.nodes = {key: igen.nodes[key]._replace(label=totem_id[key]) for key in order}
    network = build(igen, None, None)  # in bit/s, and the traffic in kbit/s
    return network._replace(capacity=network.capacity / 1000, _bit_rate=1000.0, _aliases=None)


def _two_weeks(steps_per_day: int) -> tuple[int, int]:
    """Six days for training, one for validation, and seven for test."""
    return 6 * steps_per_day, 7 * steps_per_day


def _pod(size: str, links: Source, traffic: tuple[Source, ...]) -> Dataset:
    """FIGRET's test split. The last tenth of its training split is for validation."""
    summary, credit = (
        f"{size}; 9,523 measured, bursty matrices",
        "Roy et al. (Meta); FIGRET's authors",
    )
    return Dataset(summary, credit, (links,), _plain, Trace(traffic, _matrices, (6750, 7500)))


DATASETS = {
    "abilene": Dataset(
        "12 nodes, 30 links; two measured weeks, every 5 minutes",
        "Yin Zhang",
        (sources.ABILENE_LINKS,),
        _abilene,
        Trace((sources.ABILENE_WEEK_1, sources.ABILENE_WEEK_2), _abilene_traffic, _two_weeks(288)),
    ),
    "geant": Dataset(
        "23 nodes, 74 links; two measured weeks, every 15 minutes",
        "Uhlig, Quoitin, Lepropre and Balon (TOTEM); IGen",
        (sources.GEANT_LINKS, sources.GEANT_CAPACITIES),
        _geant,
        Trace((sources.GEANT_TRAFFIC,), _matrices, _two_weeks(96)),
    ),
    "pod-a": _pod("4 nodes, 12 links", sources.POD_A, sources.POD_A_TRAFFIC),
    "pod-b": _pod("8 nodes, 56 links", sources.POD_B, sources.POD_B_TRAFFIC),
    "b4": Dataset("12 nodes, 38 links", "Teal's authors", (sources.B4,), _plain),
    "cernet": Dataset(
        "14 nodes, 32 links; unit capacities",
        "Tsinghua University",
        (sources.CERNET,),
        _unit_capacities,
    ),
    "sprintlink": Dataset("44 nodes, 166 links", "Rocketfuel", (sources.SPRINTLINK,), _plain),
    "tiscali": Dataset("49 nodes, 172 links", "Rocketfuel", (sources.TISCALI,), _plain),
    "deltacom": Dataset(
        "113 nodes, 322 links; unit capacities",
        "Topology Zoo",
        (sources.DELTACOM,),
        _unit_capacities,
    ),
    "uscarrier": Dataset(
        "158 nodes, 378 links", "Topology Zoo; Teal's authors", (sources.USCARRIER,), _plain
    ),
    "cogentco": Dataset(
        "197 nodes, 486 links; unit capacities",
        "Topology Zoo",
        (sources.COGENTCO,),
        _unit_capacities,
    ),
    "kdl": Dataset(
        "754 nodes, 1,790 links", "Topology Zoo; Teal's authors", (sources.KDL,), _plain
    ),
    "asn": Dataset("1,739 nodes, 8,558 links", "CAIDA; Teal's authors", (sources.ASN,), _plain),
}
