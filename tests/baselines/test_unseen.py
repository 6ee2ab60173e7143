"""The baselines for RangeRouting."""

import numpy as np
import pytest
from scipy.optimize import linprog

import te_gym
from te_gym import oracles
from te_gym.baselines import cope, latest
from te_gym.methods.context import context_for
from te_gym.methods.registry import installed_method
from te_gym.network.raecke import raecke_distribution
from te_gym.oracles.any_paths import any_path_routing
from te_gym.simulation import simulate

import twin
from cases import RANGE_TASK, SEEDS, needs_data, random_scenario


@pytest.fixture
def task(tmp_path):
    (tmp_path / "task.yaml").write_text(RANGE_TASK)
    return te_gym.load_task(tmp_path / "task.yaml")


def first_decision(task, name, **options):
    context = context_for(task, 0, "cpu", options)
    observation, _ = context.make_env().reset(options={"index": 0})
    return observation, installed_method(name)(context)(observation)


@pytest.mark.parametrize("seed", range(36))
def test_an_any_path_routing_is_optimal_and_has_a_way_for_idle_pairs(seed):
    scenario = random_scenario(seed, 1e9)
    capacity = scenario.capacity(1)
    joined = scenario.paths.bottleneck(capacity).any(axis=1)
    demand = scenario.demand(1) * joined
    routing = any_path_routing(scenario, demand, capacity=capacity)
    least = oracles.any_path_mlu(scenario, demand, capacity=capacity).value
    mlu = simulate(scenario, demand, routing, "mlu", capacity=capacity).mlu
    assert mlu == pytest.approx(least, rel=1e-4)
    assert routing._sent[joined] == pytest.approx(1)


@pytest.mark.parametrize("name", ["smore", "smore-least-load", "mcf"])
def test_the_last_intervals_mean_is_routed_optimally(task, name):
    observation, action = first_decision(task, name, horizon=2)
    scenario, last = task.scenario, observation["history"][2:].mean(axis=0) * task.scenario.unit
    on_paths = twin.optimum(scenario, last, "mlu", scenario.network.capacity)
    least = on_paths if name != "mcf" else oracles.any_path_mlu(scenario, last).value
    assert simulate(scenario, last, action, "mlu").mlu == pytest.approx(least, rel=1e-4)


def test_past_range_is_optimal_over_what_it_has_seen(task):
    observation, action = first_decision(task, "past-range")
    low, high = observation["history"].min(axis=0), observation["history"].max(axis=0)
    least = oracles.range_routing(task.scenario, low, high, 0).value
    assert least <= oracles.worst_case(task.scenario, action, low, high).bound <= 1.0102 * least


def test_raecke_follows_the_trees_probabilities(task):
    action, distribution = (
        first_decision(task, "raecke")[1],
        raecke_distribution(task.scenario.network, 0),
    )
    for row, pair in enumerate(map(tuple, task.scenario.pairs.tolist())):
        likeliest = np.sort([0, 0, 0, *distribution[pair].values()])[-4:]
        np.testing.assert_allclose(np.sort(action[row]), likeliest / likeliest.sum(), atol=1e-8)


def test_only_the_target_sees_the_future_and_each_is_marked(task):
    results = {
        name: te_gym.evaluate(task, name) for name in ("range-target", "mcf", "ecmp", "smore")
    }
    marks = [result.marks for result in results.values()]
    assert marks == [("clairvoyant",), ("off-path",), ("off-path",), ()]
    assert min(results, key=lambda name: results[name].mean["mlu_ratio"]) == "range-target"
    keys = set()

    def spy(context):
        return lambda observation: keys.update(observation) or context.scenario.paths.mask

    assert te_gym.evaluate(task, spy).steps == 30
    assert keys == {"capacity", "history"}


@pytest.mark.parametrize("seed", SEEDS)
def test_cope_stays_in_its_envelope_and_beats_oblivious_on_the_past(seed):
    scenario = random_scenario(seed)
    capacity, past = scenario.network.capacity, np.array([scenario.demand(t) for t in range(4)])
    splits, oblivious = (
        oracles.hedged_splits(scenario, past, cope.ENVELOPE),
        oracles.oblivious_routing(scenario),
    )
    everything = 0 * past[0], 1 + 0 * past[0]
    assert (
        twin.worst_ratio(scenario, splits, *everything, capacity) <= cope.ENVELOPE * oblivious.value
    )

    def worst(routing):
        mlus = [twin.simulate(scenario, d, routing, "mlu", capacity).mlu for d in past]
        return max(np.divide(mlus, [twin.optimum(scenario, d, "mlu", capacity) for d in past]))

    assert worst(splits) < worst(oblivious.splits) - 0.01 or worst(splits) < 1.01


@pytest.mark.parametrize("seed", range(6))
def test_cope_is_the_same_in_any_unit(seed):
    def splits(unit):
        scenario = random_scenario(seed, unit)
        return oracles.hedged_splits(
            scenario, [scenario.demand(t) for t in range(4)], cope.ENVELOPE
        )

    for unit in (1e9 / 3, 7e-9):
        np.testing.assert_allclose(splits(unit), splits(1.0), atol=1e-9)


@needs_data
def test_cope_on_abilene_presses_against_its_envelope_and_stays_inside():
    task = te_gym.load_task("RangeRouting-Abilene-v0")
    limit = cope.ENVELOPE * oracles.oblivious_routing(task.scenario).value
    assert (
        0.99 * limit
        <= oracles.worst_case(task.scenario, first_decision(task, "cope")[1]).bound
        <= limit
    )


def test_cope_plans_each_day_on_the_day_before(task, monkeypatch):
    real, days = oracles.hedged_splits, []
    monkeypatch.setattr(
        oracles, "hedged_splits", lambda *given: days.append(given[1]) or real(*given)
    )
    te_gym.evaluate(task, "cope")
    seen = [task.scenario.demand(t) / task.scenario.unit for t in range(105, 135)]
    np.testing.assert_allclose(np.concatenate(days), seen, rtol=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_least_load_is_that_of_a_plain_program_at_the_least_mlu(seed):
    scenario = random_scenario(seed)
    demand, capacity, (pairs, slots) = (
        scenario.demand(1),
        scenario.capacity(1),
        scenario.paths.mask.shape,
    )
    live, least = (
        scenario.paths.bottleneck(capacity) > 0,
        twin.optimum(scenario, demand, "mlu", capacity),
    )
    uses = scenario.paths.incidence().toarray()
    plain = linprog(
        uses.sum(axis=1), uses.T, capacity * least * (1 + 1e-7),
        np.kron(np.eye(pairs), np.ones(slots)), demand * live.any(axis=1),
        [(0, None if up else 0) for up in live.flat],
    )  # fmt: skip
    action = latest.least_load_splits(scenario, demand, capacity)
    found = twin.simulate(scenario, demand, action, "mlu", capacity)
    assert (found.value, found.load.sum()) == pytest.approx((least, plain.fun), rel=1e-4)
