import pickle
from itertools import islice, pairwise

import networkx as nx
import numpy as np
import pytest

from te_gym import Network, Scenario, load_network
from te_gym.errors import InputError
from te_gym.network import routing
from te_gym.network.search import distances_to, search_graph
from te_gym.network.yen import yen

import twin
from cases import SEEDS, random_network, random_scenario


def scenario_on(network, *arguments, **options):
    return Scenario(network, np.zeros((1, *[network.num_nodes] * 2)), *arguments, **options)


def found(scenario, pair):
    return [scenario.paths.nodes(pair, slot) for slot in np.flatnonzero(scenario.paths.mask[pair])]


@pytest.mark.parametrize("seed", range(40))
def test_shortest_paths_are_the_first_of_all_simple_paths(seed):
    network, k = random_network(seed), 1 + seed % 9
    scenario, graph = scenario_on(network, k=k), twin.graph_of(network)
    for pair, (src, dst) in enumerate(scenario.pairs.tolist()):
        every = nx.all_simple_paths(graph, src, dst)
        ranked = sorted(every, key=lambda path: (nx.path_weight(graph, path, "weight"), path))
        assert found(scenario, pair) == ranked[:k]


@pytest.mark.parametrize("kind", ["shortest", "disjoint"])
@pytest.mark.parametrize("unit", [0.1, 1 / 3, np.pi * 1e-9, 1e15])
def test_ties_do_not_depend_on_the_unit_of_the_weights(unit, kind):
    plain = load_network("sndlib/nobel-eu")
    weight = np.random.default_rng(0).choice([3, 4, 6, 7], plain.num_links)
    whole, scaled = (Network(plain.src, plain.dst, 1, weight * factor) for factor in (1, unit))
    assert twin.paths_of(scenario_on(scaled, kind)) == twin.paths_of(scenario_on(whole, kind))


@pytest.mark.parametrize("spread", [0, 3])
def test_lengths_equal_networkx_on_a_real_network(spread):
    plain = load_network("sndlib/germany50")
    weight = np.random.default_rng(0).lognormal(0, spread, plain.num_links)
    network = Network(plain.src, plain.dst, 1, weight)
    scenario, graph = scenario_on(network, k=6), twin.graph_of(network)
    for pair in range(0, len(scenario.pairs), 17):
        paths = islice(nx.shortest_simple_paths(graph, *scenario.pairs[pair], "weight"), 6)
        expected = [nx.path_weight(graph, path, "weight") for path in paths]
        assert scenario.paths.total(weight)[pair] == pytest.approx(expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_disjoint_paths_are_a_cheapest_flow(seed):
    network, k = random_network(seed), 2 + seed % 3
    scenario, graph = scenario_on(network, "disjoint", k), twin.graph_of(network)
    nx.set_edge_attributes(graph, 1, "capacity")
    for pair, (src, dst) in enumerate(scenario.pairs.tolist()):
        paths = found(scenario, pair)
        hops = [hop for path in paths for hop in pairwise(path)]
        lengths = [nx.path_weight(graph, path, "weight") for path in paths]
        assert len(hops) == len(set(hops))
        assert len(paths) == min(k, nx.edge_connectivity(graph, src, dst))
        assert lengths == sorted(lengths)
        wanted = graph.copy()
        nx.set_node_attributes(wanted, {src: -len(paths), dst: len(paths)}, "demand")
        assert sum(lengths) == nx.min_cost_flow_cost(wanted)


def test_disjoint_paths_give_up_a_shortest_path_that_blocks_two():
    network = Network([0, 1, 2, 0, 1], [1, 2, 3, 2, 3], 1, [1, 1, 1, 5, 5])
    assert found(scenario_on(network, "disjoint", pairs=[(0, 3)]), 0) == [[0, 1, 3], [0, 2, 3]]


@pytest.mark.parametrize("seed", SEEDS)
def test_passes_over_the_trie_equal_the_written_out_paths(seed):
    scenario, random = random_scenario(seed), np.random.default_rng(seed)
    paths, per_link = scenario.paths, random.random(scenario.network.num_links)
    uses = np.zeros((*paths.mask.shape, len(per_link)))
    for pair, options in enumerate(twin.paths_of(scenario)):
        for slot, links in enumerate(options):
            uses[pair, slot, links] = 1
    flow = random.random(paths.mask.shape)
    least = np.where(paths.mask, np.where(uses, per_link, np.inf).min(axis=2), 0)
    np.testing.assert_array_equal(paths.incidence().toarray(), uses.reshape(flow.size, -1))
    np.testing.assert_allclose(paths.total(per_link), uses @ per_link)
    np.testing.assert_allclose(paths.load(flow), np.einsum("dk,dke->e", flow, uses))
    np.testing.assert_array_equal(paths.bottleneck(per_link), least)


def test_each_suffix_is_stored_once():
    scenario = scenario_on(load_network("sndlib/germany50"))
    every = [tuple(path) for options in twin.paths_of(scenario) for path in options]
    suffixes = {path[start:] for path in every for start in range(len(path))}
    assert len(scenario.paths._trie.link) == len(suffixes) + 1 < sum(map(len, every)) / 3


TRIANGLE = Network([0, 1, 0, 1], [1, 2, 2, 0], 1)


def test_given_paths_keep_their_order():
    scenario = scenario_on(TRIANGLE, {(0, 2): [[0, 1, 2], [0, 2]], (1, 2): [(1, 2)]})
    assert scenario.paths.mask.sum(axis=1).tolist() == [0, 2, 0, 1, 0, 0]
    assert scenario.paths.nodes((0, 2), 0) == [0, 1, 2]
    assert scenario.paths.links(1, 1) == [2]
    with pytest.raises(InputError, match="no path in slot 1"):
        scenario.paths.nodes((1, 2), 1)


@pytest.mark.parametrize(
    ("paths", "cause"),
    [
        ("shortets", "did you mean 'shortest'"),
        ({}, "no pair has a path"),
        ({(0, 7): [[0, 7]]}, "not a pair"),
        ({(0, 2): [0, 2]}, "lists of nodes"),
        ({(0, 2): [[0, 1]]}, "does not run from 0 to 2"),
        ({(2, 0): [[2, 0]]}, "needs a link 2->0"),
        ({(0, 2): [[0, 1, 0, 2]]}, "visits a node twice"),
    ],
)
def test_bad_paths_name_their_cause(paths, cause):
    with pytest.raises(InputError, match=cause):
        scenario_on(TRIANGLE, paths)


@pytest.mark.parametrize("name", ["topozoo/TataNld", "topozoo/Forthnet", "sndlib/germany50"])
@pytest.mark.parametrize("k", [1, 4, 9])
def test_the_sweep_equals_yens_algorithm_on_chains_trees_and_meshes(name, k):
    network = load_network(name)
    pairs = [(src, dst) for dst in (0, 17) for src in range(network.num_nodes) if src != dst]
    scenario, graph = scenario_on(network, k=k, pairs=pairs), search_graph(network)
    for (src, dst), paths in zip(pairs, twin.paths_of(scenario), strict=True):
        assert paths == [
            path.tolist() for path in yen(graph, distances_to(graph, dst), src, dst, k)
        ]


@pytest.mark.parametrize("kind", ["shortest", "disjoint"])
def test_many_paths_are_mapped_from_the_cache_and_pickle_as_a_reference(
    kind, cold_cache, monkeypatch
):
    network = load_network("sndlib/nobel-eu")
    plain = scenario_on(network, kind)
    monkeypatch.setattr(routing, "_MANY_PAIRS", 0)
    large = scenario_on(network, kind)
    assert len(pickle.dumps(large.paths)) < len(pickle.dumps(plain.paths)) / 2
    with monkeypatch.context() as patch:
        patch.setattr(routing, "_search", lambda *_: pytest.fail("searched again"))
        copy = pickle.loads(pickle.dumps(large))
    assert twin.paths_of(copy) == twin.paths_of(large) == twin.paths_of(plain)

    (entry,) = (cold_cache / "paths-v1").iterdir()
    whole = entry.read_bytes()
    for damaged in (b"", whole[:-3], whole[:-400], whole[:40] + b"\xff" * 4 + whole[44:]):
        entry.unlink()
        entry.write_bytes(damaged)
        assert twin.paths_of(scenario_on(network, kind)) == twin.paths_of(plain)
        assert entry.read_bytes() == whole


@pytest.mark.parametrize("kind", ["shortest", "disjoint"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_compiled_searches_find_what_the_interpreted_ones_do(seed, kind, monkeypatch):
    network = random_network(seed)
    pairs = np.argwhere(~np.eye(network.num_nodes, dtype=bool))
    plain = routing.find_paths(network, pairs, kind, 5)._trie
    monkeypatch.setattr(routing, "_FEW_STEPS", 0)
    np.testing.assert_equal(routing.find_paths(network, pairs, kind, 5)._trie, plain)
