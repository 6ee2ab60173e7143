import numpy as np
import pytest

import te_gym
from te_gym import _threads, oracles
from te_gym.errors import SolverError
from te_gym.oracles import ascent, on_paths

import twin
from cases import OBJECTIVES, SEEDS, diamond, random_scenario


@pytest.fixture(autouse=True)
def on_any_network(monkeypatch, small_tiles):
    monkeypatch.setattr(on_paths, "_MANY_PATHS", 0)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(24))
def test_the_optimum_lies_in_the_bracket_and_the_splits_achieve_the_value(seed, objective):
    scenario = random_scenario(seed)
    demand, capacity = scenario.demand(1), scenario.capacity(1)
    found = oracles.optimum(scenario, demand, objective, 1e-3, capacity=capacity)
    low, high = sorted([found.value, found.bound])
    assert (
        low * (1 - 1e-9) <= twin.optimum(scenario, demand, objective, capacity) <= high * (1 + 1e-9)
    )
    assert found.gap <= 1e-3
    played = twin.simulate(scenario, demand, found.splits, objective, capacity)
    assert played.value == pytest.approx(found.value)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("load", [1e-9, 1e-2, 1, 30, 1e6])
def test_it_closes_the_gap_at_any_load_through_a_sample(load, objective, monkeypatch):
    monkeypatch.setattr(ascent, "_SAMPLED", 2)
    scenario = te_gym.load_scenario("sndlib/nobel-eu")
    demand = scenario.demand(0) * load
    rough, exact = (oracles.optimum(scenario, demand, objective, gap) for gap in (5e-3, 0))
    assert rough.value == pytest.approx(exact.value, rel=5.1e-3)


@pytest.mark.parametrize("objective", ["flow", "mlu"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_bound_depends_on_neither_order_nor_cache_nor_threads_nor_unit(
    seed, objective, cold_cache, monkeypatch
):
    def bounds(steps, gap=1e-2, unit=1.0):
        scenario = random_scenario(seed, unit)
        found = {t: oracles.optimum(scenario, scenario.demand(t), objective, gap) for t in steps}
        return [found[t].bound for t in sorted(found)]

    first = bounds([0, 1, 2])
    assert bounds([0, 1, 2]) == first
    monkeypatch.setenv("TE_GYM_CACHE", str(cold_cache / "another"))
    monkeypatch.setattr(_threads, "THREADS", 3)
    bounds([0, 1, 2], 0)
    bounds([0, 1, 2], 1e-3)
    assert bounds([2, 1, 0]) == first
    scale = 1 if objective == "mlu" else 1e9 / 3
    assert np.divide(bounds([0, 1, 2], unit=1e9 / 3), scale) == pytest.approx(first, rel=1e-9)


def test_a_gap_that_stays_open_is_an_error(monkeypatch):
    monkeypatch.setattr(ascent, "_ROUNDS", 1)
    monkeypatch.setattr(ascent, "_COARSE", ())
    monkeypatch.setattr(ascent, "_ITERATIONS", 1)
    scenario = te_gym.load_scenario("sndlib/nobel-eu")
    with pytest.raises(SolverError, match="only proven to lie between"):
        oracles.optimum(scenario, 3 * scenario.demand(0), gap=1e-3, cache=False)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_nothing_to_route_is_no_error(objective):
    assert oracles.optimum(diamond(), [0], objective, 0.01).bound == 0
    assert oracles.optimum(diamond(), [1], objective, 0.01, capacity=[0, 1, 0, 1]).bound == 0


def test_an_environment_scores_against_the_bound_and_reports_the_gap():
    scenario = te_gym.load_task("Allocation-Demo-v0").scenario
    infos = []
    for gap in (0, 0.05):
        env = te_gym.envs.AllocationEnv(scenario, gap=gap)
        env.reset(options={"index": 0})
        infos.append(env.step(oracles.optimum(scenario, scenario.demand(0)).splits)[-1])
    exact, rough = infos
    assert 1e-6 < rough["oracle_gap"] <= 0.05
    assert 1 - rough["oracle_gap"] <= rough["score"] <= exact["score"] <= 1
