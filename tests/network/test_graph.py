import copy
import pickle

import numpy as np
import pytest

from te_gym import Failures, Network, load_network
from te_gym.errors import InputError


def test_defaults_and_isolated_nodes():
    network = Network([0, 1], [1, 0], 5, names=["a", "b", "c"])
    assert (network.num_nodes, network.num_links) == (3, 2)
    assert network.capacity.tolist() == [5, 5]
    assert network.weight.tolist() == [1, 1]


def test_is_immutable_even_after_pickling():
    capacity = np.array([1.0, 2.0])
    network = Network([0, 1], [1, 0], capacity)
    capacity[0] = 9
    assert copy.deepcopy(network) is network
    for version in (network, pickle.loads(pickle.dumps(network))):
        assert version.capacity.tolist() == [1, 2]
        with pytest.raises(ValueError, match="read-only"):
            version.capacity[0] = 3
        with pytest.raises(AttributeError, match="immutable"):
            version.capacity = capacity


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([0, 1], [1], 1), "same links"),
        (([], [], []), "at least one"),
        (([0, 1], [1, 1], 1), "link 1 joins node 1 to itself"),
        (([0, 0], [1, 1], 1), "0->1 is given 2 times"),
        (([0.5], [1], 1), "node numbers"),
        (([-1], [1], 1), r"src\[0\] is -1"),
        ((["a"], [1], 1), "real numbers"),
        (([0, 1], [1, 0], [1, np.nan]), r"capacity\[1\] is NaN"),
        (([0, 1], [1, 0], [1, np.inf]), r"capacity\[1\] is inf"),
        (([0, 1], [1, 0], [1, 2, 3]), r"shape \(3,\); expected \(2,\)"),
        (([0, 1], [1, 0], 0), "every capacity is 0"),
        (([0, 1], [1, 0], 1, [1, 0]), r"weight\[1\] is 0"),
        (([0, 1], [1, 2], 1, None, "ab"), "3 nodes, but there are 2 names"),
        (([0], [1], 1, None, "aa"), "2 nodes are named 'a'"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Network(*arguments)


def failed_ends(network, capacity):
    hit = capacity < network.capacity
    return set(zip(network.src[hit].tolist(), network.dst[hit].tolist(), strict=True))


def test_failures_take_both_directions_and_follow_the_seed():
    network = load_network("sndlib/polska")
    draws = [failed_ends(network, Failures((1, 3)).capacity(network, t)) for t in range(200)]
    assert all(ends == {(b, a) for a, b in ends} for ends in draws)
    assert {len(ends) for ends in draws} == {2, 4, 6}
    assert len(set().union(*draws)) == network.num_links
    assert failed_ends(network, Failures((1, 3)).capacity(network, 7)) == draws[7]
    assert [failed_ends(network, Failures((1, 3), seed=1).capacity(network, 7))] != draws[7:8]


def test_partial_loss_keeps_the_rest():
    network = Network([0, 1], [1, 0], [8, 4])
    assert Failures(1, loss=0.25).capacity(network, 0).tolist() == [6, 3]


@pytest.mark.parametrize("arguments", [(-1,), ((3, 1),), ((1, 2, 3),), (1.5,), (1, 0), (1, 1.1)])
def test_bad_failures_are_refused(arguments):
    with pytest.raises(InputError):
        Failures(*arguments)


def test_a_failure_can_be_held_and_can_spare_the_bridges():
    network = load_network("sndlib/abilene")
    failures = Failures(1, hold=12, keep_connected=True)
    down = np.array([failures.capacity(network, step) == 0 for step in range(12 * 150)])
    assert (down.reshape(150, 12, -1) == down[::12, None]).all()
    assert (down.sum(axis=1) == 2).all()
    leaf = np.bincount(network.src).argmin()  # the one node of degree 1
    assert (down.any(axis=0) == ((network.src != leaf) & (network.dst != leaf))).all()
    with pytest.raises(InputError, match="keep the network connected"):
        Failures(5, keep_connected=True).capacity(network, 0)
