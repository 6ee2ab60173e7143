import numpy as np
import pytest
from scipy.optimize import linprog

import te_gym
from te_gym import oracles
from te_gym.errors import InputError
from te_gym.oracles import envelope, ranges, saddle
from te_gym.oracles.ranges import oblivious_splits
from te_gym.simulation import simulate

import twin
from cases import SEEDS, diamond, needs_data, random_action, random_scenario


def case(seed, unit=1.0):
    """Narrow ranges, wide ones, and ones from 0, in turn."""
    scenario = random_scenario(seed, unit)
    first, second = scenario.demand(0), scenario.demand(1)
    low, high = [
        (0.8 * first, 1.3 * first),
        (np.minimum(first, second), np.maximum(first, second)),
        (0 * first, first),
    ][seed // 4]
    return scenario, low, high, scenario.capacity(1)


def ratio_on(scenario, splits, demand, capacity):
    mlu = twin.simulate(scenario, demand, splits, "mlu", capacity).mlu
    return mlu / twin.optimum(scenario, demand, "mlu", capacity)


@pytest.mark.parametrize(("gap", "small"), [(1e-2, 100), (0, 100), (1e-3, 0)])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_of_the_full_program_lies_in_the_bracket(seed, gap, small, monkeypatch):
    monkeypatch.setattr(ranges, "_SMALL_MASTER", small)  # at 0 it levels from the start
    scenario, low, high, capacity = case(seed)
    found = oracles.range_routing(scenario, low, high, gap, capacity=capacity)
    exact = linprog(*twin.range_program(scenario, low, high, capacity)).fun
    assert found.bound - 1e-7 <= exact <= found.value + 1e-7
    assert found.gap <= max(gap, 1e-6)
    worst = twin.worst_ratio(scenario, found.splits, low, high, capacity)
    assert worst == pytest.approx(found.value, rel=1e-6)
    random = np.random.default_rng(seed)
    for mix in [*random.random((3, len(low))), *random.integers(2, size=(5, len(low)))]:
        assert ratio_on(scenario, found.splits, low + mix * (high - low), capacity) <= found.value


@pytest.mark.parametrize("seed", SEEDS)
def test_the_worst_matrix_lies_in_the_range_and_attains_the_ratio(seed):
    scenario, low, high, capacity = case(seed)
    action = random_action(scenario, np.random.default_rng(seed))
    splits = twin.simulate(scenario, high, action, "mlu", capacity).splits
    worst = oracles.worst_case(scenario, action, low, high, capacity=capacity)
    assert (low <= worst.demand).all()
    assert (worst.demand <= high).all()
    assert worst.value == pytest.approx(ratio_on(scenario, action, worst.demand, capacity))
    assert worst.bound == pytest.approx(twin.worst_ratio(scenario, splits, low, high, capacity))


@pytest.mark.parametrize("seed", SEEDS)
def test_equal_bounds_give_a_ratio_of_one(seed):
    scenario, _, demand, capacity = case(seed)
    found = oracles.range_routing(scenario, demand, demand, capacity=capacity)
    assert [found.value, found.bound] == pytest.approx([1, 1])
    assert ratio_on(scenario, found.splits, demand, capacity) == pytest.approx(1)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_splits_depend_on_neither_unit_nor_history(seed):
    def solve(seed, unit):
        scenario, low, high, capacity = case(seed, unit)
        return oracles.range_routing(scenario, low, high, capacity=capacity, cache=False).splits

    first = solve(seed, 1.0)
    solve((seed + 1) % len(SEEDS), 1.0)
    assert (solve(seed, 1.0) == first).all()
    np.testing.assert_allclose(solve(seed, 3e9), first, atol=1e-9)


@pytest.fixture
def first_order(monkeypatch):
    monkeypatch.setattr(ranges, "_MANY_PATHS", 0)
    monkeypatch.setattr(ranges, "_WIDE", 1)


@pytest.mark.usefixtures("first_order")
@pytest.mark.parametrize("seed", SEEDS[:8])
def test_the_first_order_method_brackets_the_full_program_in_any_unit(seed, monkeypatch):
    def solve(scenario, low, high, capacity):
        return oracles.range_routing(scenario, low, high, capacity=capacity, cache=False)

    monkeypatch.delattr(ranges, "Master")
    scenario, low, high, capacity = case(seed)
    found = solve(scenario, low, high, capacity)
    exact = linprog(*twin.range_program(scenario, low, high, capacity)).fun
    worst = twin.worst_ratio(scenario, found.splits, low, high, capacity)
    assert found.bound - 1e-7 <= exact <= worst + 1e-7 <= found.value + 2e-7
    assert found.gap <= 1e-3
    np.testing.assert_allclose(solve(*case(seed, 3e9)).splits, found.splits, atol=1e-9)


@pytest.mark.usefixtures("first_order")
@pytest.mark.parametrize(("name", "value"), [("_MOST", 0), ("_BALANCE", np.nan)])
def test_cutting_planes_take_over_when_the_first_order_method_fails(name, value, monkeypatch):
    monkeypatch.setattr(saddle, name, value)
    scenario, low, high, capacity = case(4)
    found = oracles.range_routing(scenario, low, high, capacity=capacity, cache=False)
    exact = linprog(*twin.range_program(scenario, low, high, capacity)).fun
    assert found.bound - 1e-7 <= exact <= found.value + 1e-7 <= 1.0011 * exact


def test_a_pair_that_cannot_matter_keeps_the_routing_that_ties_go_to():
    scenario = te_gym.load_scenario("sndlib/polska")
    demand, toward = scenario.demand(0), np.eye(4)[np.full(len(scenario.pairs), 1)]
    found = oracles.range_routing(scenario, 0.9 * demand, 1.1 * demand, toward=toward)
    assert np.isclose(found.splits, toward).all(axis=1).mean() > 0.7


def test_too_large_a_program_starts_from_a_first_order_method(monkeypatch):
    scenario = te_gym.load_scenario("sndlib/polska")
    exact = oracles.oblivious_routing(scenario, 0, cache=False)
    monkeypatch.setattr(envelope, "_MOST_ROWS", 0)
    rough = oracles.oblivious_routing(scenario, 1e-2, cache=False)
    assert rough.bound <= exact.value < rough.value <= 1.0102 * rough.bound


@pytest.mark.parametrize("spread", [4e3, 1e5])
@pytest.mark.parametrize("seed", SEEDS)
def test_ratios_are_proven_when_capacities_differ_widely(seed, spread):
    plain, low, high, _ = case(seed)
    links, random = plain.network, np.random.default_rng(seed)
    capacity = random.choice([1, spread], links.num_links)
    splits = twin.simulate(plain, high, plain.paths.mask * 1.0, "mlu", capacity).splits
    worst = oracles.worst_case(plain, splits, low, high, capacity=capacity)
    assert worst.bound == pytest.approx(twin.worst_ratio(plain, splits, low, high, capacity), 1e-5)
    assert oracles.range_routing(plain, low, high, capacity=capacity).value <= worst.bound * 1.001


def test_the_worst_matrix_keeps_to_the_bounds_that_are_finite():
    scenario = te_gym.load_scenario("sndlib/polska")
    high = np.r_[np.full(131, 1e-3), np.inf]
    worst = oracles.worst_case(scenario, scenario.paths.mask, None, high)
    assert (worst.demand <= high * (1 + 1e-12)).all()
    ratio = ratio_on(scenario, scenario.paths.mask * 1.0, 1e3 * worst.demand, scenario.capacity(0))
    assert ratio == pytest.approx(worst.value)


def test_no_demand_has_a_ratio_of_one():
    assert oracles.range_routing(diamond(), [0], [0]).value == 1
    assert oracles.worst_case(diamond(), [[1, 0, 0]], [0], [0]).value == 1


@pytest.mark.parametrize(
    ("low", "high", "cause"),
    [
        ([2], [1], "at least low"),
        ([0], [np.nan], r"high\[0\] is nan"),
        ([-1], [1], "not negative"),
        ([1], None, "finite upper bounds"),
        ([1, 1], [2, 2], "shape"),
    ],
)
def test_a_bad_range_is_refused(low, high, cause):
    with pytest.raises(InputError, match=cause):
        oracles.range_routing(diamond(), low, high)


@needs_data
def test_abilenes_oblivious_ratio_is_the_known_one_and_a_matrix_attains_it():
    scenario = te_gym.load_scenario("abilene")
    found = oracles.oblivious_routing(scenario, gap=0)
    assert found.value == pytest.approx(2.002654, abs=2e-6)
    worst, capacity = oracles.worst_case(scenario, found.splits), scenario.network.capacity
    assert simulate(scenario, worst.demand, found.splits, "mlu").mlu == pytest.approx(found.value)
    unit = scenario.unit
    assert twin.optimum(scenario, worst.demand / unit, "mlu", capacity / unit) == pytest.approx(1)
    everything = np.zeros(132), np.ones(132)
    searched = twin.worst_ratio(scenario, found.splits, *everything, capacity)
    assert searched == pytest.approx(found.value)


@needs_data
def test_an_abilene_interval_agrees_with_the_full_program():
    scenario = te_gym.load_scenario("abilene", "raecke")
    low, high = np.sort([scenario.demand(100), scenario.demand(101)], axis=0)
    found = oracles.range_routing(scenario, low, high)
    exact = linprog(*twin.range_program(scenario, low, high, scenario.network.capacity)).fun
    assert found.bound - 1e-7 <= exact <= found.value + 1e-7 <= 1.0011 * exact


@needs_data
@pytest.mark.parametrize(
    ("name", "ratio"),
    [
        ("CriticalFlow-Abilene-v0", None),
        ("CriticalFlow-Cernet-v0", None),
        ("CriticalFlow-Geant-v0", None),
        ("RangeRouting-Brain-v0", None),
        ("CriticalFlow-Sprintlink-v0", 4.30321),
        ("CriticalFlow-Tiscali-v0", 3.59549),
        ("RangeRouting-Tiscali-v0", 3.59450),
    ],
)
def test_a_tasks_stored_oblivious_routing_is_optimal(name, ratio):
    """The larger optima take a third of a minute each, so they stand here as figures."""
    scenario = te_gym.load_task(name).scenario
    found = oracles.worst_case(scenario, oblivious_splits(scenario)).value
    assert found == pytest.approx(ratio or oracles.oblivious_routing(scenario).bound, rel=1e-4)
