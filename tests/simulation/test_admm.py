import numpy as np
import pytest

from te_gym import oracles
from te_gym.errors import InputError
from te_gym.simulation import admm, simulate

import twin
from cases import SEEDS, diamond, random_action, random_scenario

each_case = pytest.mark.parametrize(
    ("seed", "objective"),
    [(seed, objective) for seed in SEEDS for objective in ("flow", "latency")],
)


def value_after(scenario, objective, start, **settings):
    demand, capacity = scenario.demand(2), scenario.capacity(2)
    refined = admm(scenario, demand, start, objective, capacity=capacity, **settings)
    return simulate(scenario, demand, refined, objective, capacity=capacity).value


@each_case
def test_never_lowers_the_value(seed, objective):
    scenario = random_scenario(seed)
    demand, capacity = scenario.demand(2), scenario.capacity(2)
    best = oracles.optimum(scenario, demand, objective, capacity=capacity).splits
    for start in (random_action(scenario, np.random.default_rng(seed)), best, 0.99 * best):
        for rho in (0.01, 2, 100):
            values = [
                value_after(scenario, objective, start, iterations=n, rho=rho) for n in range(8)
            ]
            assert values == sorted(values)
            assert (
                values[0] == simulate(scenario, demand, start, objective, capacity=capacity).value
            )


@each_case
def test_converges_to_the_optimum(seed, objective):
    scenario = random_scenario(seed)
    start = random_action(scenario, np.random.default_rng(seed))
    best = twin.optimum(scenario, scenario.demand(2), objective, scenario.capacity(2))
    assert value_after(scenario, objective, start, iterations=0) < 0.95 * best
    assert value_after(scenario, objective, start, iterations=5000) == pytest.approx(best, rel=1e-4)


@each_case
def test_does_not_depend_on_the_unit(seed, objective):
    small, large = random_scenario(seed), random_scenario(seed, unit=1e9)
    start = random_action(small, np.random.default_rng(seed))
    expected = 1e9 * value_after(small, objective, start)
    assert value_after(large, objective, start) == pytest.approx(expected, rel=1e-9)


def test_leaves_its_arguments_alone():
    start = np.array([[1.0, 0, 0]])
    assert admm(diamond(), [15], start, iterations=50)[0, 1] > 0.25
    assert start.tolist() == [[1, 0, 0]]


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"objective": "mlu"}, 'not "mlu"'), ({"iterations": -1}, "iterations"), ({"rho": 0}, "rho")],
)
def test_bad_settings_name_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        admm(diamond(), [15], [[1, 0, 0]], **options)
