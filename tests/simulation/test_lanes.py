"""Many simulations at once, against the plain twin."""

import numpy as np
import pytest

from te_gym.simulation import lanes
from te_gym.simulation.objective import build_model

import twin
from cases import OBJECTIVES, SEEDS, diamond, random_action, random_scenario


@pytest.mark.filterwarnings("ignore:invalid value")  # the twin's shares of no demand
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_each_lane_is_what_the_plain_twin_finds(seed, objective):
    """Three blocks, of which the second has no failure and the third is not full."""
    scenario, random = random_scenario(seed), np.random.default_rng(seed)
    demands = np.array([*map(scenario.demand, range(10)), *np.zeros((2, len(scenario.pairs)))])
    capacities = np.array([*map(scenario.capacity, range(10)), *[scenario.network.capacity] * 2])
    demands[10], rows = demands[0], random.integers(12, size=70)
    rows[32:64] = 10
    actions = np.array([random_action(scenario, random) for _ in rows])
    model = build_model(scenario, objective, 0.3)
    found = lanes.run(model, demands, capacities, rows, actions, splits=True)
    for i in range(0, len(rows), 3):
        problem = scenario, demands[rows[i]], actions[i], objective, capacities[rows[i]], 0.3
        plain = twin.simulate(*problem)
        shares = (plain.satisfied, plain.lost) if demands[rows[i]].any() else (1, 0)
        expected = plain.value, plain.mlu, *shares
        np.testing.assert_allclose(found.figures[:, i], expected, 1e-12, 1e-12)
        np.testing.assert_allclose(found.loads[i], plain.load, 1e-12, 1e-12)
        np.testing.assert_allclose(found.splits[i], np.ravel(plain.splits), 1e-12, 1e-12)


def test_vanishing_ratios_keep_their_proportions_and_a_bad_one_spoils_its_lane_alone():
    scenario = diamond()
    actions = np.array([[[3e-320, 1e-320, 0]], [[1, 0, np.inf]], [[np.nan, 0, 0]], [[0, 1, 0]]])
    state = scenario.demand(0)[None], scenario.capacity(0)[None], np.zeros(4, np.int64)
    found = lanes.run(build_model(scenario, "mlu", 0), *state, actions, splits=True)
    np.testing.assert_allclose(found.splits[0], [0.75, 0.25, 0])
    np.testing.assert_allclose(found.figures[0], [15 * 0.75 / 10, np.nan, np.nan, 15 / 4])
