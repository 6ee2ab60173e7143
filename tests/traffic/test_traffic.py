import pickle

import numpy as np
import pytest

from te_gym import Network, Scenario, load_network, oracles, simulation, traffic
from te_gym.errors import InputError

MODELS = [traffic.gravity, traffic.modulated_gravity, traffic.heavy_tailed]


@pytest.fixture(scope="module")
def network():
    return load_network("sndlib/polska")


def top_tenth(matrix):
    demands = np.sort(matrix[~np.eye(len(matrix), dtype=bool)])
    return demands[-round(len(demands) / 10) :].sum() / demands.sum()


@pytest.mark.parametrize("model", MODELS)
def test_a_matrix_depends_on_seed_and_step_alone(model, network):
    endless, short = model(network, 10**9, seed=3), model(network, 8, seed=3)
    assert endless.synthetic
    assert endless[10**9 - 1].any()
    np.testing.assert_array_equal(endless[5], np.asarray(pickle.loads(pickle.dumps(short)))[5])
    assert not np.allclose(short[5], model(network, 8, seed=4)[5])
    assert not np.diagonal(short[5]).any()


@pytest.mark.parametrize("model", MODELS)
def test_total_is_the_mean_volume(model, network):
    matrices = np.asarray(np.float64(2) * model(network, 288 * 4, total=21))
    assert matrices.sum(axis=(1, 2)).mean() == pytest.approx(42, rel=0.02)


def test_gravity_follows_capacity():
    network = Network([0, 1, 1, 2], [1, 0, 2, 1], [1, 1, 3, 3])
    expected = [[0, 4, 3], [4, 0, 12], [3, 12, 0]]
    np.testing.assert_allclose(traffic.gravity(network, noise=0, total=38)[0], expected)


def test_no_demand_between_nodes_that_cannot_reach_each_other():
    assert traffic.heavy_tailed(Network([0], [1], 10), noise=0)[0].tolist() == [[0, 2], [0, 0]]


def test_modulated_gravity_changes_shape_so_that_an_old_routing_goes_stale(network):
    scenario = Scenario(network, traffic.modulated_gravity(network, noise=0))
    morning, evening = scenario.demand(0), scenario.demand(144)
    assert np.abs(morning / morning.sum() - evening / evening.sum()).sum() > 0.3
    stale = simulation.simulate(scenario, evening, oracles.optimum(scenario, morning, "mlu").splits)
    assert stale.mlu > 1.1 * oracles.optimum(scenario, evening, "mlu").value


def test_heavy_tail_is_teals():
    assert top_tenth(traffic.heavy_tailed(load_network("gabriel/500/0"))[0]) == pytest.approx(
        0.884, abs=0.005
    )


def test_a_light_tail_needs_no_word_on_noise(network):
    assert top_tenth(traffic.heavy_tailed(network, sigma=0)[0]) == pytest.approx(13 / 132)


def test_fluctuation_has_the_wanted_variance():
    random = np.random.default_rng(0)
    calm = 1000 + random.normal(0, [[0, 1], [5, 0]], (4000, 2, 2))
    noisy = traffic.fluctuate(calm, 10, fit_steps=4000)
    added, changes = np.asarray(noisy) - calm, np.diff(calm, axis=0)
    assert noisy.synthetic
    for pair in (np.s_[:, 0, 1], np.s_[:, 1, 0]):
        assert added[pair].var() == pytest.approx(10 * changes[pair].var(), rel=0.08)
        assert abs(added[pair].mean()) < 0.1 * added[pair].std()


def test_fluctuation_is_not_negative_and_can_ignore_later_steps():
    first = np.random.default_rng(0).random((50, 3, 3))
    second = np.concatenate([first[:30], 100 * first[30:]])
    a, b = (np.asarray(traffic.fluctuate(one, 20, fit_steps=30)) for one in (first, second))
    assert a.min() == 0
    np.testing.assert_array_equal(a[:30], b[:30])


@pytest.mark.parametrize("share", [0.8, 0.6, 0.4, 0.2])
def test_redistribution_moves_volume_off_the_largest_demands(share, network):
    series = traffic.heavy_tailed(network)
    before, after = series[3], traffic.redistribute(series, share)[3]
    largest = before >= np.sort(before, axis=None)[-13]
    assert after.sum() == pytest.approx(before.sum())
    assert after[largest].sum() == pytest.approx(share * before.sum())


def test_redistribution_leaves_an_empty_matrix():
    assert not traffic.redistribute(np.zeros((1, 3, 3)), 0.5)[0].any()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda net: traffic.gravity("abilene"), "must be a Network, not str"),
        (lambda net: traffic.gravity(net, 0), "steps"),
        (lambda net: traffic.gravity(net, total=-1), "total"),
        (lambda net: traffic.gravity(net)[1000], "from 0 to 999"),
        (lambda net: traffic.gravity(net) * float("nan"), "scale"),
        (lambda net: traffic.modulated_gravity(net, swing=2), "swing"),
        (lambda net: traffic.heavy_tailed(net, noise=3), "at most 2.48"),
        (lambda net: traffic.fluctuate(traffic.gravity(net), 5, fit_steps=2), "at least 3"),
        (lambda net: traffic.redistribute(traffic.gravity(net), 80), "share"),
    ],
)
def test_bad_arguments_name_their_cause(call, cause, network):
    with pytest.raises(InputError, match=cause):
        call(network)


def test_two_regimes_take_turns_and_keep_the_total():
    network = load_network("sndlib/polska")
    matrices = np.asarray(traffic.two_regimes(network, 7200, total=10.0))
    change = np.abs(np.diff(matrices, axis=0)).sum(axis=(1, 2)) / matrices[1:].sum(axis=(1, 2))
    assert change[:49].max() < 0.1 < 0.5 < change[50:99].min()
    stable, dynamic = matrices.sum(axis=(1, 2)).reshape(-1, 2, 50).transpose(1, 0, 2)
    assert [stable.mean(), dynamic.mean()] == pytest.approx([10, 10], rel=0.05)
    assert stable.max() < 1.2 * 10 < 4 * 10 < dynamic.max()


def test_bursts_last_some_steps_and_keep_the_total():
    network = load_network("sndlib/polska")
    calm, rough = (
        np.asarray(traffic.bursty(network, 1440, total=10.0, rate=rate)) for rate in (0, 0.02)
    )
    assert rough.sum() / 1440 == pytest.approx(10, rel=0.03)
    factor = rough[calm > 0].reshape(1440, -1) / calm[calm > 0].reshape(1440, -1)
    bursting = factor > factor.min() * (1 + 1e-9)
    assert bursting.mean() == pytest.approx(1 - np.exp(-0.02 * 5.5), rel=0.1)
    assert bursting[1:][bursting[:-1]].mean() > 0.8
