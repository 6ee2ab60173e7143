import numpy as np
import pytest

from te_gym import Failures, Network, Scenario, load_scenario, oracles
from te_gym.errors import InputError, SolverError
from te_gym.oracles import highs, on_paths, small_flows
from te_gym.oracles.on_paths import price_bound
from te_gym.simulation.tiles import build_tiles

import twin
from cases import OBJECTIVES, SEEDS, diamond, random_network, random_scenario


@pytest.mark.parametrize(
    ("objective", "own"),
    [*((name, False) for name in OBJECTIVES), ("flow", True), ("latency", True)],
)
@pytest.mark.parametrize("seed", SEEDS)
def test_agrees_with_a_plain_program_and_its_splits_achieve_it(seed, objective, own, monkeypatch):
    if not own:
        monkeypatch.setattr(on_paths, "_FEW_PATHS", 0)
    scenario = random_scenario(seed)
    for step in range(4):
        demand, capacity = scenario.demand(step), scenario.capacity(step)
        found = oracles.optimum(scenario, demand, objective, capacity=capacity, penalty=0.7)
        expected = twin.optimum(scenario, demand, objective, capacity, 0.7)
        achieved = twin.simulate(scenario, demand, found.splits, objective, capacity, 0.7).value
        assert [found.value, found.bound, achieved] == pytest.approx([expected] * 3, rel=1e-8)
        assert found.bound <= found.value if objective == "mlu" else found.value <= found.bound


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_any_prices_give_a_valid_bound(seed, objective):
    scenario, random = random_scenario(seed), np.random.default_rng(seed)
    demand, capacity = scenario.demand(0), scenario.capacity(0)
    best = twin.optimum(scenario, demand, objective, capacity)
    tiles = build_tiles(scenario, objective, 0.1)
    for price in random.random((20, len(capacity))) ** 8:
        bound = price_bound(tiles, demand, capacity, price)
        assert bound <= best * (1 + 1e-9) if objective == "mlu" else bound >= best * (1 - 1e-9)


@pytest.mark.parametrize(("objective", "best"), [("flow", 14), ("latency", 13.6), ("mlu", 15 / 14)])
def test_worked_example(objective, best):
    assert oracles.optimum(diamond(), [15], objective).value == pytest.approx(best)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_nothing_to_route(objective):
    idle = oracles.optimum(diamond(), [0], objective)
    cut = oracles.optimum(diamond(), [15], objective, capacity=[0] * 4)
    assert (idle.value, idle.bound, idle.gap, cut.value, cut.bound) == (0,) * 5


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("load", [1e-12, 1e-6, 1, 1e6, 1e12])
@pytest.mark.parametrize("seed", range(6))
def test_is_proven_at_any_load_and_over_wide_ranges(seed, load, objective):
    plain, random = random_network(seed), np.random.default_rng(seed)
    network = Network(plain.src, plain.dst, 10 ** random.uniform(0, 6, plain.num_links))
    traffic = load * 10 ** random.uniform(-6, 3, (5, plain.num_nodes, plain.num_nodes))
    scenario = Scenario(network, traffic)
    for step in range(5):
        found = oracles.optimum(scenario, scenario.demand(step), objective)
        assert found.value == pytest.approx(found.bound, rel=1e-6, abs=0)
        assert found.value > 0
        if objective == "mlu":
            assert (
                0
                < oracles.any_path_mlu(scenario, scenario.demand(step)).bound
                <= found.value * 1.001
            )


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_answer_does_not_depend_on_what_was_solved_before(objective):
    def solve_in_order(steps):
        scenario = load_scenario("sndlib/polska").with_failures(Failures((0, 2), loss=0.5))
        found = {}
        for t in steps:
            demand, capacity = scenario.demand(t), scenario.capacity(t)
            best = oracles.optimum(scenario, demand, objective, capacity=capacity, cache=False)
            found[t] = best.value, best.bound, best.splits.tobytes()
        return found

    assert solve_in_order(range(40)) == solve_in_order(range(39, -1, -1))


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6])
def test_any_path_optimum_is_that_on_all_simple_paths(seed):
    few = random_scenario(seed)
    every = Scenario(few.network, few.traffic, k=200)
    assert not every.paths.mask[:, -1].any()
    for step in range(3):
        demand, capacity = few.demand(step), few.capacity(step)
        found = oracles.any_path_mlu(few, demand, capacity=capacity)
        expected = twin.optimum(every, demand, "mlu", capacity)
        busiest = (found.load[capacity > 0] / capacity[capacity > 0]).max()
        assert [found.value, found.bound, busiest] == pytest.approx([expected] * 3, rel=1e-8)


@pytest.mark.usefixtures("cold_cache")
@pytest.mark.parametrize("solve", [oracles.optimum, oracles.any_path_mlu])
def test_a_solver_that_stops_early_is_an_error(solve, monkeypatch):
    scenario = random_scenario(0)
    monkeypatch.setattr(on_paths, "_FEW_PATHS", 0)
    monkeypatch.setattr(highs, "_COLD_PIVOTS", 0)
    with pytest.raises(SolverError, match="no optimum: Iteration limit"):
        solve(scenario, scenario.demand(0))


@pytest.mark.usefixtures("cold_cache")
@pytest.mark.parametrize("solve", [oracles.optimum, oracles.any_path_mlu])
def test_a_wrong_answer_from_the_solver_is_an_error(solve, monkeypatch):
    scenario, honest = random_scenario(0), highs.solve
    monkeypatch.setattr(on_paths, "_FEW_PATHS", 0)
    monkeypatch.setattr(
        highs, "solve", lambda *given, **named: [0.5 * x for x in honest(*given, **named)]
    )
    with pytest.raises(SolverError, match="only proven to lie between"):
        solve(scenario, scenario.demand(0))


@pytest.mark.parametrize(("target", "wanted"), [("mlu", 0.7), ("satisfied", 0.8), ("satisfied", 1)])
def test_calibration_reaches_its_target(target, wanted):
    scenario = oracles.calibrate(random_scenario(0), **{target: wanted})
    demands, capacity = map(scenario.demand, scenario.steps("train")), scenario.network.capacity
    if target == "mlu":
        reached = [twin.optimum(scenario, demand, "mlu", capacity) for demand in demands]
    else:
        reached = [twin.optimum(scenario, d, "flow", capacity) / d.sum() for d in demands]
    assert np.mean(reached) == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize("solve", [oracles.optimum, oracles.any_path_mlu])
def test_a_name_is_not_a_scenario(solve):
    with pytest.raises(InputError, match="must be a Scenario, not str"):
        solve("abilene", [1])


def test_calibration_refuses_what_it_cannot_reach():
    one_way = Scenario(Network([0], [1], 1), np.ones((1, 2, 2)))
    with pytest.raises(InputError, match=r"only 50\.0% of the demand has a path"):
        oracles.calibrate(one_way, satisfied=0.9)
    with pytest.raises(InputError, match="no demand"):
        oracles.calibrate(diamond(0), mlu=1)
    with pytest.raises(InputError, match="either"):
        oracles.calibrate(diamond())


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_interior_point_method_proves_the_optimum_of_many_paths(seed, objective, monkeypatch):
    monkeypatch.setattr(oracles.on_paths, "_MANY_PATHS", 0)
    monkeypatch.delattr(oracles.highs, "solve")
    scenario = random_scenario(seed)
    demand, capacity = scenario.demand(2), scenario.capacity(2)
    found = oracles.optimum(scenario, demand, objective, capacity=capacity, cache=False)
    assert found.value == pytest.approx(twin.optimum(scenario, demand, objective, capacity), 2e-6)


def test_a_large_program_whose_interior_point_is_not_proven_takes_a_crossover(monkeypatch):
    scenario = random_scenario(0)
    exact, real = oracles.optimum(scenario, scenario.demand(0)), highs.solve_inside
    monkeypatch.setattr("te_gym.oracles.on_paths._MANY_PATHS", 1)
    monkeypatch.setattr(highs, "solve_inside", lambda program: [0.99 * x for x in real(program)])
    monkeypatch.delattr(highs, "_run")  # the simplex method
    found = oracles.optimum(scenario, scenario.demand(0), cache=False)
    assert (found.value, found.bound) == pytest.approx((exact.value, exact.bound))


def test_highs_takes_over_when_our_own_simplex_is_not_proven(monkeypatch):
    real = small_flows.most_flow
    monkeypatch.setattr(small_flows, "most_flow", lambda *given: 0.5 * real(*given))
    assert oracles.optimum(diamond(), [15], cache=False).value == pytest.approx(14)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_splits_on_few_paths_do_not_depend_on_the_unit(seed):
    def solve(scenario):
        return oracles.optimum(scenario, scenario.demand(1), capacity=scenario.capacity(1)).splits

    np.testing.assert_allclose(
        solve(random_scenario(seed, 3e9)), solve(random_scenario(seed)), atol=1e-9
    )


def test_calibration_keeps_to_highs_whose_digits_fingerprints_hold(monkeypatch):
    monkeypatch.delattr(small_flows, "most_flow")
    assert oracles.calibrate(diamond(), satisfied=0.5).demand(0) == pytest.approx(28)


@pytest.mark.parametrize("seed", SEEDS)
def test_our_own_simplex_serves_a_full_network_and_highs_an_idle_one(seed, monkeypatch):
    scenario = random_scenario(seed)
    light, heavy, capacity = (
        1e-3 * scenario.demand(0),
        1e2 * scenario.demand(0),
        scenario.capacity(0),
    )
    theirs = on_paths.path_oracle(scenario, "flow", 0.1, highs_only=True)
    found = oracles.optimum(scenario, light, capacity=capacity, cache=False)
    assert (found.splits == theirs.solve(light, capacity, 0.0, False).splits).all()
    monkeypatch.delattr(highs, "_run")
    found = oracles.optimum(scenario, heavy, capacity=capacity, cache=False)
    assert found.value == pytest.approx(twin.optimum(scenario, heavy, "flow", capacity), rel=1e-8)
