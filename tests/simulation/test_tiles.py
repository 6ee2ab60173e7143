"""Tile by tile, the simulator, ADMM and the environments give what they give in one piece."""

import numpy as np
import pytest

import te_gym
from te_gym import _threads, simulation
from te_gym.envs import AllocationEnv, AllocationVectorEnv
from te_gym.errors import InputError
from te_gym.simulation.tiles import build_tiles

import twin
from cases import OBJECTIVES, SEEDS, random_action, random_scenario


def problem(seed):
    scenario = random_scenario(seed)
    action = random_action(scenario, np.random.default_rng(seed))
    return (scenario, scenario.demand(1), action), scenario.capacity(1)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_simulation_agrees_with_the_plain_twin(seed, objective, small_tiles):
    given, capacity = problem(seed)
    found = simulation.simulate(*given, objective, capacity=capacity, penalty=0.3)
    plain = twin.simulate(*given, objective, capacity, 0.3)
    for name in ("value", "mlu", "satisfied", "lost", "splits", "load"):
        np.testing.assert_allclose(getattr(found, name), getattr(plain, name), 1e-12, 1e-12)


def test_some_pairs_in_any_order_and_some_with_no_path(small_tiles):
    """Nothing reaches the nodes 0 and 4, so whole tiles are empty."""
    ring = te_gym.Network([0, 1, 2, 3, 4, 3, 2], [1, 2, 3, 1, 3, 2, 1], np.ones(7))
    pairs = np.random.default_rng(0).permutation(np.argwhere(1 - np.eye(5)))[:18]
    scenario = te_gym.Scenario(ring, np.ones((1, 5, 5)), k=8, pairs=pairs)
    assert len(build_tiles(scenario, "flow", 0)) == 5
    given = scenario, scenario.demand(0), np.ones((18, 8))
    plain = twin.simulate(*given, "flow", scenario.capacity(0))
    assert simulation.simulate(*given).value == pytest.approx(plain.value)


@pytest.mark.parametrize("objective", ["flow", "latency"])
@pytest.mark.parametrize("seed", SEEDS)
def test_admm_takes_the_same_steps_on_any_number_of_threads(seed, objective, request, monkeypatch):
    given, capacity = problem(seed)
    whole = simulation.admm(*given, objective, capacity=capacity)
    request.getfixturevalue("small_tiles")
    tiled = simulation.admm(*given, objective, capacity=capacity)
    np.testing.assert_allclose(tiled, whole, atol=1e-10)
    monkeypatch.setattr(_threads, "THREADS", 1)
    assert (simulation.admm(*given, objective, capacity=capacity) == tiled).all()


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_environments_score_alike_and_refuse_nan(objective, request):
    (scenario, _, action), _ = problem(1)

    def infos():
        single = AllocationEnv(scenario, objective=objective)
        vector = AllocationVectorEnv(scenario, objective=objective, num_envs=2)
        for env in (single, vector):
            env.reset(options={"index": 1})
        with pytest.raises(InputError, match=r"action\[0, 0\] is NaN"):
            single.step(action * np.nan)
        return single.step(action)[-1] | {"lane": vector.step(np.array([action] * 2))[1][1]}

    whole = infos()
    request.getfixturevalue("small_tiles")
    assert len(build_tiles(scenario, objective, 0.1)) > 2
    assert infos() == pytest.approx(whole)
