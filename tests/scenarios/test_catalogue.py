import csv

import numpy as np
import pytest
import topohub

from te_gym import load_network, load_scenario, load_task, oracles
from te_gym.errors import InputError
from te_gym.scenarios import topologies
from te_gym.scenarios.datasets import DATASETS

from cases import MIRROR, needs_data, needs_folder


@needs_data
@pytest.mark.parametrize("name", DATASETS)
def test_each_network_has_its_stated_size(name):
    network = load_network(name)
    size = f"{network.num_nodes:,} nodes, {network.num_links:,} links"
    assert DATASETS[name].summary.startswith(size)


@needs_data
def test_parallel_links_add_up():
    assert load_network("deltacom").capacity.sum() == 2 * 183


@needs_data
@pytest.mark.parametrize(
    ("name", "week", "gbits"), [("abilene", 2016, 3.053596), ("geant", 672, 7.330590)]
)
def test_the_second_measured_week_is_the_test(name, week, gbits):
    scenario = load_scenario(name)
    assert scenario.steps("test") == range(week, 2 * week)
    assert len(scenario.steps("validation")) == week // 7
    assert not scenario.traffic.synthetic
    total = np.mean([scenario.demand(step).sum() for step in scenario.steps("test")])
    assert total / 1e6 == pytest.approx(gbits, abs=1e-6)


@needs_data
def test_abilenes_borrowed_names_sit_on_the_same_links():
    ours, named = load_network("abilene"), load_network("sndlib/abilene")
    assert (ours.src.tolist(), ours.dst.tolist()) == (named.src.tolist(), named.dst.tolist())


@needs_folder
def test_geant_has_the_expected_capacities_and_weights():
    listing = MIRROR.parent / "geant_links_expected.csv"
    if not listing.exists():
        pytest.skip(f"needs {listing.name} beside the mirror")
    expected = [
        list(map(int, row)) for row in list(csv.reader(listing.read_text().splitlines()))[1:]
    ]
    network = load_network("geant")
    found = np.column_stack(
        [network.src + 1, network.dst + 1, network.capacity * 1e3, network.weight]
    )
    assert found.tolist() == expected
    assert network.names == tuple(map(str, range(1, 24)))


def test_every_topohub_topology_loads_offline(cold_cache):
    assert len(topologies.names()) > 200
    for name in topologies.names():
        network, published = load_network(name), topohub.get(name)
        assert network.num_nodes == len(published["nodes"]), name
        assert network.num_links == 2 * len(published["edges"]), name
    assert not cold_cache.exists()


def test_a_network_without_a_trace_gets_traffic_labelled_synthetic():
    assert load_scenario("topozoo/Abilene").traffic.synthetic


@pytest.mark.parametrize(("name", "hint"), [("Abilene", "'abilene'"), ("../../x", "te-gym list")])
def test_an_unknown_name_gets_a_hint(name, hint):
    with pytest.raises(InputError, match=f"unknown network .*{hint}"):
        load_scenario(name)


def test_brains_core_has_the_size_in_larris_paper():
    network = load_scenario("sndlib/brain", core=True).network
    assert (network.num_nodes, network.num_links) == (9, 28)


@needs_data
def test_a_core_keeps_the_measured_traffic_among_its_nodes():
    whole, core = load_scenario("abilene"), load_scenario("abilene", core=True)
    kept = [whole.network.names.index(name) for name in core.network.names]
    assert (core.network.num_nodes, core.network.num_links) == (11, 28)  # as in LARRI's paper
    assert (core.traffic[9] == whole.traffic[9][kept][:, kept]).all()


@needs_data
def test_a_trace_is_parsed_once_for_all_processes(cold_cache, monkeypatch):
    monkeypatch.setattr("te_gym.scenarios.catalogue._parsed", {})
    first = np.asarray(load_scenario("abilene").traffic)
    monkeypatch.setattr("te_gym.scenarios.catalogue._parsed", {})
    monkeypatch.delattr("te_gym.scenarios.datasets.matrices_in")
    assert (np.asarray(load_scenario("abilene").traffic) == first).all()


@needs_folder
@pytest.mark.parametrize("pod", "ab")
def test_a_pods_test_split_has_the_optima_that_figret_publishes(pod):
    (listing,) = MIRROR.glob(f"FIGRET/figret/*/Data/Facebook_pod_{pod}/test/5.opt")
    scenario, published = (
        load_task(f"Allocation-Pod{pod.upper()}MLU-v0").scenario,
        np.loadtxt(listing),
    )
    steps = scenario.steps("test")
    assert len(steps) == len(published)
    ours = [oracles.optimum(scenario, scenario.demand(step), "mlu").value for step in steps[::20]]
    assert ours == pytest.approx(published[::20], rel=1e-9)
