"""Figures from independent programs, on the public data."""

import json

import networkx as nx
import numpy as np
import pytest

import te_gym
from te_gym import Scenario, load_network, load_scenario, oracles, simulation
from te_gym.scenarios import sources
from te_gym.scenarios.download import Source, fetch

import twin
from cases import MIRROR, needs_data, needs_folder

FIGRET = "FIGRET/figret/5e117d840cb9bd2875f6ed9779767e8785b1a869/Data/GEANT"
FIGRET_FILES = {
    "GEANT.json": "dff4be2aad72a8aa0d153396906c535cdb4114850e88447c8448e65ebb878279",
    "test/7.hist": "b6f8d5df18505386cf3ecdf4c89459945211b6e02c7f4aaa3bb506d523e8dfca",
    "test/7.opt": "b3be2b99c9080e79eb633a437bf00ad0207f7308089934e8f0fc7497f8152597",
    "tunnels.txt": "84d49bee98badf88f81c50210ab75728562f21c19a79dc14e7faa731efabad05",
}


@needs_data
@pytest.mark.parametrize(
    ("name", "first", "mean", "largest", "ecmp_mlu", "ecmp_score"),
    [
        ("abilene", 0.03972999, 0.04973595, 0.11317707, 0.07167725, 0.708762),
        ("geant", 0.28642914, 0.29324229, 0.56724536, 0.54857274, 0.529796),
    ],
)
def test_second_week_on_any_paths(name, first, mean, largest, ecmp_mlu, ecmp_score):
    scenario = load_scenario(name)
    week = scenario.steps("test")
    best = np.array([oracles.any_path_mlu(scenario, scenario.demand(t)).value for t in week])
    ecmp = twin.ecmp_mlu(scenario.network, np.asarray(scenario.traffic)[week])
    found = [best[0], best.mean(), best.max(), ecmp.mean(), (best / ecmp).mean()]
    assert found == pytest.approx([first, mean, largest, ecmp_mlu, ecmp_score], rel=1e-6)


@needs_data
def test_figrets_677_optima(tmp_path):
    graph, history, optima, tunnels = (tmp_path / str(i) for i in range(4))
    for i, (name, sha256) in enumerate(FIGRET_FILES.items()):
        (tmp_path / str(i)).write_bytes(fetch(Source((f"{FIGRET}/{name}",), sha256))[0])
    network = te_gym.read_network(graph)
    scenario = Scenario(
        network, te_gym.read_traffic(history, network), te_gym.read_paths(tunnels, network)
    )
    found = [oracles.optimum(scenario, scenario.demand(t), "mlu") for t in range(len(scenario))]
    expected = [float(value) for value in optima.read_text().split()]
    assert len(expected) == 677
    np.testing.assert_allclose([one.value for one in found], expected, rtol=1e-9)
    np.testing.assert_allclose([one.bound for one in found], expected, rtol=1e-9)


@needs_folder
def test_teals_b4_matrices_on_its_disjoint_paths():
    folder = (MIRROR / sources.B4.paths[0]).parent.parent / "traffic-matrices/real"
    files = [folder / f"B4.json_real_{i}_1.0_traffic-matrix.pkl" for i in range(28, 36)]
    graph = nx.node_link_graph(json.loads(fetch(sources.B4)[0]), edges="links")
    theirs = {
        (a, b): sorted(nx.edge_disjoint_paths(graph, a, b), key=len)[:4]
        for a in graph
        for b in graph
        if a != b
    }
    scenario = Scenario(b4 := load_network("b4"), te_gym.read_traffic(files, b4), theirs)
    demands = [scenario.demand(step) for step in range(8)]
    best = [oracles.optimum(scenario, demand).value / demand.sum() for demand in demands]
    even = [simulation.simulate(scenario, d, scenario.paths.mask).satisfied for d in demands]
    assert [np.mean(best), np.mean(even)] == pytest.approx([0.997, 0.986], abs=5e-4)
