import numpy as np
import pytest

from te_gym.errors import InputError
from te_gym.simulation import simulate

import twin
from cases import OBJECTIVES, SEEDS, diamond, random_action, random_scenario


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_kernels_agree_with_the_plain_twin(seed, objective):
    scenario, random = random_scenario(seed), np.random.default_rng(seed)
    for step in range(5):
        demand, capacity = scenario.demand(step), scenario.capacity(step)
        action = random_action(scenario, random)
        ours = simulate(scenario, demand, action, objective, capacity=capacity, penalty=0.7)
        plain = twin.simulate(scenario, demand, action, objective, capacity, penalty=0.7)
        for name, expected in vars(plain).items():
            np.testing.assert_allclose(getattr(ours, name), expected, atol=1e-12, err_msg=name)


UP, SHORT_DOWN, BOTH_DOWN = [10, 20, 4, 8], [10, 0, 4, 8], [10, 0, 0, 8]


@pytest.mark.parametrize(
    ("objective", "row", "capacity", "splits", "value"),
    [
        ("flow", [1, 0, 0], UP, [1, 0, 0], 10),
        ("flow", [1, 1, 1], UP, [0.5, 0.5, 0], 7.5 + 4),  # the third slot is missing
        ("flow", [0.2, 0.2, 0], UP, [0.2, 0.2, 0], 6),
        ("flow", [-1, 0.2, 0], UP, [0, 0.2, 0], 3),
        ("flow", [0, 0, 0], UP, [0, 0, 0], 0),
        ("flow", [0.1, 0.1, 0], SHORT_DOWN, [0, 0.2, 0], 3),
        ("flow", [0.2, 0, 0], SHORT_DOWN, [0, 0.2, 0], 3),
        ("flow", [1, 1, 0], BOTH_DOWN, [0, 0, 0], 0),
        ("latency", [1, 1, 0], UP, [0.5, 0.5, 0], 7.5 + 0.9 * 4),
        ("mlu", [0.4, 0.1, 0], UP, [0.8, 0.2, 0], 1.2),
        ("mlu", [4e-310, 1e-310, 0], UP, [0.8, 0.2, 0], 1.2),
        ("mlu", [0, 0, 1], UP, [0.5, 0.5, 0], 7.5 / 4),
        ("mlu", [1, 0, 0], SHORT_DOWN, [0, 1, 0], 15 / 4),
    ],
)
def test_worked_examples(objective, row, capacity, splits, value):
    outcome = simulate(diamond(), [15], [row], objective, capacity=capacity)
    assert outcome.splits[0] == pytest.approx(splits)
    assert outcome.value == pytest.approx(value)
    assert outcome.lost == (capacity == BOTH_DOWN)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"splits": [1, 0, 0]}, r"splits has shape \(3,\); expected \(1, 3\)"),
        ({"splits": [[0, np.nan, 0]]}, r"splits\[0, 1\] is NaN"),
        ({"splits": [[0, 0, -np.inf]]}, r"splits\[0, 2\] is -inf"),
        ({"splits": [[1e308, 1e308, 0]]}, r"is 1e\+308"),
        ({"demand": [1, 2]}, "demand has shape"),
        ({"demand": [-1]}, r"demand\[0\] is -1"),
        ({"capacity": [1]}, "capacity has shape"),
        ({"objective": "MLU"}, "did you mean 'mlu'"),
        ({"penalty": -1}, "penalty"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        simulate(diamond(), **{"demand": [15], "splits": [[1, 0, 0]]} | change)
