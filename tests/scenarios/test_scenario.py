import copy
import pickle

import numpy as np
import pytest

from te_gym import Failures, Network, Scenario
from te_gym.errors import InputError
from te_gym.traffic import redistribute

from cases import random_scenario

LINE = Network([0, 1, 1, 2], [1, 0, 2, 1], 10)


def test_pairs_are_row_major_and_the_diagonal_is_dropped():
    traffic = np.arange(9).reshape(1, 3, 3)
    scenario = Scenario(LINE, traffic)
    traffic[:] = 0
    assert scenario.pairs.tolist() == [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]]
    assert scenario.demand(0).tolist() == [1, 2, 3, 5, 6, 7]
    assert scenario.demand(0).dtype == np.float64
    assert not scenario.traffic.synthetic


@pytest.mark.parametrize("steps", [1, 2, 3, 4, 5, 9, 10, 1000])
def test_splits_are_contiguous_and_disjoint(steps):
    scenario = Scenario(LINE, np.ones((steps, 3, 3)))
    parts = [scenario.steps(split) for split in ("train", "validation", "test")]
    assert [step for part in parts for step in part] == list(scenario.steps("all"))
    assert all(parts) if steps >= 3 else parts[0]
    assert steps != 1000 or list(map(len, parts)) == [700, 100, 200]


def test_a_test_split_stays_one_when_its_traffic_is_reused():
    first = Scenario(LINE, np.ones((20, 3, 3)), split_at=(8, 10))
    for traffic in (first.traffic, first.traffic * 2, redistribute(first.traffic, 0.5)):
        assert Scenario(LINE, traffic, "disjoint").steps("test") == range(10, 20)
        assert first.without_test().with_traffic(traffic).steps("test") == range(10, 20)


def test_copying_is_free_and_pickling_is_faithful():
    scenario = random_scenario(1)
    assert copy.deepcopy(scenario) is scenario
    loaded = pickle.loads(pickle.dumps(scenario))
    np.testing.assert_array_equal(loaded.demand(4), scenario.demand(4))
    np.testing.assert_array_equal(loaded.capacity(4), scenario.capacity(4))
    for array in (loaded.pairs, loaded.paths.mask, loaded.paths._trie.head):
        assert not array.flags.writeable


def test_without_test_ends_where_the_test_split_begins():
    seen = random_scenario(0).without_test()
    assert (len(seen), len(seen.steps("test")), len(seen.steps("validation"))) == (8, 0, 1)
    with pytest.raises(InputError, match="from 0 to 7"):
        seen.demand(8)


@pytest.mark.parametrize(
    ("traffic", "options", "cause"),
    [
        (np.ones((3, 3)), {}, r"expected \(T, N, N\)"),
        (np.ones((0, 3, 3)), {}, r"expected \(T, N, N\)"),
        (np.ones((1, 4, 4)), {}, "for 4 nodes, but the network has 3"),
        (-np.ones((1, 3, 3)), {}, r"traffic\[0, 0, 0\] is -1"),
        (np.full((1, 3, 3), np.nan), {}, "NaN"),
        (np.ones((1, 3, 3), complex), {}, "real numbers"),
        (np.ones((1, 3, 3)), {"k": 0}, "k must be"),
        (np.ones((1, 3, 3)), {"pairs": [(0, 3)]}, "node 3"),
        (np.ones((1, 3, 3)), {"pairs": [(0, 1), (0, 1)]}, "distinct"),
        (np.ones((9, 3, 3)), {"split_at": (5, 4)}, "first test step"),
        (np.ones((1, 3, 3)), {"failures": Failures(3)}, "has 2 two-way links"),
    ],
)
def test_bad_input_names_its_cause(traffic, options, cause):
    with pytest.raises(InputError, match=cause):
        Scenario(LINE, traffic, **options)
