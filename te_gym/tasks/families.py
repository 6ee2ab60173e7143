"""The `family` of a task file: its networks, and what is drawn for each."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

from te_gym._arrays import Floats
from te_gym._documents import Strict, validated
from te_gym._seeding import random_stream
from te_gym._storage import digest
from te_gym.errors import InputError
from te_gym.network import Network
from te_gym.network.failures import fibres
from te_gym.network.graph import core_of
from te_gym.scenarios import Scenario
from te_gym.scenarios.catalogue import load_network, network_names
from te_gym.scenarios.family import SPLITS, Family, Member
from te_gym.tasks.sources import NetworkFile, NetworkSource, Synthetic, within
from te_gym.tasks.yaml_file import YamlFile
from te_gym.traffic import Traffic

_RUNS = 64  # of other traffic, end to end, in a stand-in. The last two validate.

# Gives a network and its traffic their paths, their load and, from a seed, their failures.
Finish = Callable[[Network, Traffic, int], Scenario]


class FamilyFile(Strict):
    train: tuple[NetworkSource, ...] = Field(min_length=1)
    validation: tuple[NetworkSource, ...] = Field(min_length=1)
    test: tuple[NetworkSource, ...] = Field(min_length=1)
    capacities: tuple[PositiveFloat, ...] = ()
    draws: PositiveInt = Field(1, le=1000)


def build_family(
    given: FamilyFile | Path,
    folder: Path,
    core: bool,
    model: Synthetic,
    finish: Finish,
    test_seed: int | None,
) -> Family:
    if isinstance(given, Path):
        document = YamlFile(path := within(folder, given))
        given, folder = validated(FamilyFile, document.values, path, document.place), path.parent
    sources = {split: getattr(given, split) for split in SPLITS}
    networks = {split: [_read(one, folder, core) for one in sources[split]] for split in SPLITS}
    _require_apart(sources, networks)
    splits: dict[str, list[Member]] = {split: [] for split in SPLITS}
    for number, split in enumerate(SPLITS):
        secret = [] if test_seed is None or split != "test" else [test_seed]
        split_at = {"train": (max(model.steps - 1, 1), model.steps), "validation": (1, model.steps)}
        for draw in range(given.draws if split == "train" else 1):
            for place, network in enumerate(networks[split]):
                key = model.seed, number, place, draw, *secret
                parts = network, given.capacities, model, finish, key
                own = partial(_own, *parts, split_at.get(split, (1, 1)))
                splits[split].append(Member(own, partial(_stand_in, *parts)))
    every = [network for split in SPLITS for network in networks[split]]
    identity = digest(
        repr((given.capacities, given.draws, [len(networks[split]) for split in SPLITS])),
        *(np.array([one.src, one.dst, one.capacity, one.weight], "<f4") for one in every),
    )
    nodes, links = max(one.num_nodes for one in every), max(one.num_links for one in every)
    return Family(splits, nodes, links, identity)


def _read(source: str | NetworkFile, folder: Path, core: bool) -> Network:
    if isinstance(source, str) and source not in network_names():
        is_file = within(folder, Path(source)).is_file()
        source = NetworkFile(file=Path(source)) if is_file else source
    network = load_network(source) if isinstance(source, str) else source.read(folder)
    while core and (smaller := core_of(network)[0]).num_nodes < network.num_nodes:
        network = smaller
    return network


def _require_apart(
    sources: dict[str, Sequence[object]], networks: dict[str, list[Network]]
) -> None:
    for one, other in combinations(SPLITS, 2):
        for a, first in zip(sources[one], networks[one], strict=True):
            for b, second in zip(sources[other], networks[other], strict=True):
                if same_graph(first, second):
                    names = (getattr(source, "file", source) for source in (a, b))
                    raise InputError(
                        f"{next(names)} in {one} and {next(names)} in {other} are the same graph"
                    )


def same_graph(one: Network, other: Network) -> bool:
    if (one.num_nodes, one.num_links) != (other.num_nodes, other.num_links):
        return False
    import networkx as nx

    ends = (zip(n.src.tolist(), n.dst.tolist(), strict=True) for n in (one, other))
    return bool(nx.is_isomorphic(nx.DiGraph(next(ends)), nx.DiGraph(next(ends))))


def _drawn(
    network: Network, capacities: Sequence[float], key: tuple[int, ...]
) -> tuple[Network, list[int]]:
    """With its capacities, the same both ways; and a seed for its own traffic, and each run's."""
    random, fibre = random_stream("family", *key), fibres(network)
    seeds = random.randint(2**31 - 1, size=1 + _RUNS).tolist()
    if capacities:
        network = network._replace(capacity=random.choice(capacities, fibre.max() + 1)[fibre])
    return network, seeds


def _own(
    network: Network,
    capacities: Sequence[float],
    model: Synthetic,
    finish: Finish,
    key: tuple[int, ...],
    split_at: tuple[int, int],
) -> Scenario:
    network, (seed, *_) = _drawn(network, capacities, key)
    traffic = model.model_copy(update={"seed": seed}).generate(network)
    return finish(network, traffic._replace(_split_at=split_at), seed)


def _stand_in(
    network: Network,
    capacities: Sequence[float],
    model: Synthetic,
    finish: Finish,
    key: tuple[int, ...],
) -> Scenario:
    """A failure that lasts for all of the scenario's steps is part of its network, and stays."""
    network, (own, *seeds) = _drawn(network, capacities, key)
    runs = [model.model_copy(update={"seed": seed}).generate(network) for seed in seeds]
    starts = range(0, (_RUNS + 1) * model.steps, model.steps)
    traffic = Traffic(partial(_in_turn, runs), starts[-1], network.num_nodes, synthetic=True)
    split_at, gaps = (starts[-3], starts[-1]), tuple(starts[1:-1])
    scenario = finish(network, traffic._replace(_split_at=split_at, _gaps=gaps), seeds[0])
    if (failures := scenario.failures) and failures.hold >= model.steps:
        return scenario.with_failures(replace(failures, seed=own, hold=len(traffic)))
    return scenario


def _in_turn(runs: Sequence[Traffic], step: int) -> Floats:
    run, step = divmod(step, len(runs[0]))
    return runs[run][step]
