import numpy as np
import pytest

import te_gym
from te_gym import oracles
from te_gym.network.raecke import raecke_distribution
from te_gym.scenarios.scenario import spread

import twin
from cases import SEEDS, needs_data, random_network


def listed(network, k=4, seed=0):
    traffic = np.ones((1, network.num_nodes, network.num_nodes))
    return twin.paths_of(te_gym.Scenario(network, traffic, "raecke", k, path_seed=seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_pair_keeps_its_likeliest_paths_and_is_topped_up(seed):
    network = random_network(seed)
    traffic = np.ones((1, network.num_nodes, network.num_nodes))
    scenario, shortest = (
        te_gym.Scenario(network, traffic, kind) for kind in ("raecke", "shortest")
    )
    assert (scenario.paths.mask == shortest.paths.mask).all()
    distribution = raecke_distribution(network, 0)
    for row, pair in enumerate(map(tuple, scenario.pairs.tolist())):
        kept = {tuple(scenario.paths.nodes(row, s)) for s in range(scenario.paths.mask[row].sum())}
        assert len(kept) == scenario.paths.mask[row].sum()
        if likely := distribution.get(pair):
            assert sum(likely.values()) == pytest.approx(1)
            dropped = [share for walk, share in likely.items() if walk not in kept]
            assert max(dropped, default=0) <= min(likely.get(walk, 0) for walk in kept) + 1e-9


def test_paths_follow_the_seed_and_not_the_unit_or_the_cache(cold_cache):
    network = te_gym.load_network("sndlib/polska")
    first = listed(network)
    (entry,) = (cold_cache / "raecke-v1").iterdir()
    assert listed(network) == first != listed(network, seed=1)
    entry.write_bytes(entry.read_bytes()[:100])
    assert listed(network) == first
    assert listed(te_gym.Network(network.src, network.dst, network.capacity * 3e9)) == first


def test_the_trees_steer_around_a_thin_link():
    """Node 0 reaches node 1 directly over capacity 1, or through node 2 over capacity 100."""
    network = te_gym.Network([0, 1, 0, 2, 2, 1], [1, 0, 2, 0, 1, 2], [1, 1, 100, 100, 100, 100])
    assert raecke_distribution(network, 0)[0, 1][0, 2, 1] > 0.9


@needs_data
@pytest.mark.parametrize("name", ["Abilene", "Geant"])
def test_the_optimum_on_four_paths_is_near_that_on_any(name):
    scenario = te_gym.load_task(f"CriticalFlow-{name}-v0").scenario
    ratios = [
        oracles.any_path_mlu(scenario, demand).bound
        / oracles.optimum(scenario, demand, "mlu").value
        for demand in map(scenario.demand, spread(scenario.steps("all"), 200))
    ]
    assert 0.99 <= np.mean(ratios) <= max(ratios) <= 1 + 1e-9
