"""Public networks and their traffic, by name."""

import numpy as np

from te_gym._storage import cached_arrays, digest
from te_gym._version import __version__
from te_gym.errors import unknown
from te_gym.network import Network
from te_gym.network.graph import core_of
from te_gym.network.routing import GivenPaths
from te_gym.scenarios import topologies
from te_gym.scenarios.datasets import DATASETS, Dataset, Trace
from te_gym.scenarios.download import Source, fetch
from te_gym.scenarios.scenario import Scenario
from te_gym.traffic import Traffic, heavy_tailed
from te_gym.traffic.series import from_checked

_parsed: dict[Trace, Traffic] = {}


def load_network(name: str) -> Network:
    """A network from `te-gym list data`, downloaded at first use, or from topohub, offline.

    Where the publisher gives no capacities, as in all of topohub, each edge has capacity 1.
    """
    dataset = find_dataset(name)
    return dataset.read(*_contents(dataset.sources)) if dataset else topologies.read(name)


def load_scenario(
    name: str,
    paths: str | GivenPaths = "shortest",
    k: int = 4,
    *,
    path_seed: int = 0,
    core: bool = False,
) -> Scenario:
    """The network `name` with its measured traffic, unscaled.

    A network that has none gets the synthetic `traffic.heavy_tailed(network)`, and
    `scenario.traffic.synthetic` is true. With `core`, nodes that have one neighbour are removed,
    once, with their traffic. The other arguments are as in `Scenario`.
    """
    whole = load_network(name)
    return scenario_of(whole, measured_traffic(name, whole), paths, k, path_seed, core)


def measured_traffic(name: str, network: Network) -> Traffic | None:
    """That of the catalogue's `network`, with its splits, if it has any."""
    if (dataset := find_dataset(name)) is None or (trace := dataset.trace) is None:
        return None
    contents = _contents(trace.sources)  # fetched and verified, even if they need no parsing
    if trace not in _parsed:  # GEANT's 1,344 XML files take seconds
        key = digest(__version__, repr(trace.sources))
        stored = cached_arrays("traces", key, lambda: {"values": trace.read(contents, network)})
        _parsed[trace] = from_checked(stored["values"])._replace(_split_at=trace.split_at)
    return _parsed[trace]


def scenario_of(
    whole: Network,
    traffic: Traffic | None,
    paths: str | GivenPaths,
    k: int,
    path_seed: int,
    core: bool,
) -> Scenario:
    network, kept = core_of(whole) if core else (whole, None)
    if traffic is None:
        traffic = heavy_tailed(network)
    elif kept is not None:
        some = from_checked(np.array([matrix[np.ix_(kept, kept)] for matrix in traffic]))
        traffic = some._replace(_split_at=traffic._split_at, _gaps=traffic._gaps)
    return Scenario(network, traffic, paths, k, path_seed=path_seed)


def network_names() -> list[str]:
    return [*DATASETS, *topologies.names()]


def fetch_dataset(name: str) -> Dataset | None:
    """As `find_dataset`, with all of its files verified in the cache."""
    if dataset := find_dataset(name):
        _contents(dataset.all_sources)
    return dataset


def find_dataset(name: str) -> Dataset | None:
    """The data set `name`, or None if `name` is a topohub topology."""
    if isinstance(name, str) and (name in DATASETS or name in topologies.names()):
        return DATASETS.get(name)
    raise unknown("network", name, network_names())


def _contents(sources: tuple[Source, ...]) -> list[bytes]:
    return [content for source in sources for content in fetch(source)]
