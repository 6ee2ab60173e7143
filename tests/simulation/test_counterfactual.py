from functools import partial

import numpy as np
import pytest

from te_gym import Scenario
from te_gym.errors import InputError
from te_gym.simulation import counterfactuals, simulate

from cases import OBJECTIVES, SEEDS, diamond, random_action, random_scenario


def shuffled(scenario, random):
    """The same with most of its pairs, in another order, so that a source's pairs are scattered."""
    pairs = random.permutation(scenario.pairs)[2:]
    return Scenario(scenario.network, scenario.traffic, pairs=pairs, failures=scenario.failures)


@pytest.mark.parametrize("agents", ["demand", "source"])
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_exact_equals_resimulation(seed, objective, agents):
    random = np.random.default_rng(seed)
    scenario = shuffled(random_scenario(seed), random)
    demand, capacity = scenario.demand(1), scenario.capacity(1)
    action, *others = (random_action(scenario, random) for _ in range(3))
    values = counterfactuals(
        scenario, demand, action, others, objective, agents=agents, capacity=capacity
    )
    owner = scenario.pairs[:, 0] if agents == "source" else np.arange(len(demand))
    again = partial(simulate, scenario, demand, objective=objective, capacity=capacity)
    expected = [
        [
            again(np.where((owner == agent)[:, None], other, action)).value
            for agent in np.unique(owner)
        ]
        for other in others
    ]
    np.testing.assert_allclose(values, expected, rtol=1e-10)


@pytest.mark.parametrize("agents", ["demand", "source"])
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_first_order_is_the_slope_of_the_exact(seed, objective, agents):
    random = np.random.default_rng(seed)
    scenario = shuffled(random_scenario(seed), random)
    demand, capacity = scenario.demand(1), scenario.capacity(1)
    action = random.uniform(0.05, 0.5, scenario.paths.mask.shape)
    nudged = action + 1e-7 * random.normal(size=action.shape)
    base = simulate(scenario, demand, action, objective, capacity=capacity).value
    find = partial(counterfactuals, scenario, demand, action, nudged, objective, agents=agents)
    exact, linear = (
        (find(method=method, capacity=capacity) - base) * 1e7 for method in ("exact", "first-order")
    )
    assert np.abs(exact).max() > 1e-3
    np.testing.assert_allclose(linear, exact, atol=1e-4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"alternatives": np.zeros((2, 2, 3))}, "alternatives has shape"),
        ({"alternatives": [[np.nan] * 3]}, "NaN"),
        ({"agents": "link"}, "demand, source"),
        ({"method": "linear"}, "exact, first-order"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        counterfactuals(diamond(), [15], [[1, 0, 0]], **{"alternatives": [[0, 1, 0]]} | options)
