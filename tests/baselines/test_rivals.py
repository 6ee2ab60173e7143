"""Teal's rivals: each is feasible, and within the optimum."""

from types import SimpleNamespace

import numpy as np
import pytest

import te_gym
from te_gym.baselines import pop, teavar
from te_gym.errors import InputError
from te_gym.methods.registry import installed_method

import twin
from cases import OBJECTIVES, SEEDS, diamond, random_scenario


def played(name, seed, objective):
    """What three steps achieve, each with its optimum and its capacities."""
    scenario, options = random_scenario(seed), {"objective": objective, "penalty": 0.1}
    policy = installed_method(name)(
        te_gym.Context("task", "Allocation-v0", scenario, options, 0, "cpu")
    )
    for step in range(3):
        demand, capacity = scenario.demand(step), scenario.capacity(step)
        action = policy({"demand": demand, "capacity": capacity})
        best = twin.optimum(scenario, demand, objective, capacity)
        yield twin.simulate(scenario, demand, action, objective, capacity), best, capacity
    assert np.isfinite(policy({"demand": 0 * demand, "capacity": capacity})).all()


@pytest.mark.parametrize("name", ["lp-top", "lp-top-pinned", "pop"])
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_no_link_is_overloaded_and_no_optimum_is_beaten(seed, objective, name):
    for outcome, best, capacity in played(name, seed, objective):
        if objective == "mlu":
            assert outcome.value >= best * (1 - 1e-9)
        else:
            assert (outcome.load <= capacity + 1e-7).all()
            assert 0.1 * best < outcome.value <= best * (1 + 1e-9)


@pytest.mark.parametrize(
    ("name", "within"), [("pop", 1e-6), ("pop-paper", 1e-6), ("dual-ascent", 5.1e-3)]
)
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_pop_in_one_part_and_dual_ascent_reach_the_optimum(
    seed, objective, name, within, monkeypatch
):
    monkeypatch.setattr(pop, "PARTS", 1)
    for outcome, best, _ in played(name, seed, objective):
        assert outcome.value == pytest.approx(best, rel=within)


@pytest.mark.parametrize(
    ("name", "sent"), [("lp-top", [1, 0.25, 1]), ("lp-top-pinned", [1, 1, 0.5])]
)
def test_lp_top_serves_the_largest_first_and_pinned_the_rest(name, sent):
    """Three pairs share the last link of a line, which has room for 10."""
    network = te_gym.Network([0, 1, 2], [1, 2, 3], [99, 99, 10])
    scenario = te_gym.Scenario(network, np.ones((1, 4, 4)), k=1, pairs=[(0, 3), (1, 3), (2, 3)])
    options = {"objective": "flow", "penalty": 0.1}
    policy = installed_method(name)(
        te_gym.Context("", "Allocation-v0", scenario, options, 0, "cpu")
    )
    action = policy({"demand": np.array([3.0, 4, 6]), "capacity": network.capacity})
    assert action[:, 0] == pytest.approx(sent)


@pytest.mark.parametrize(("objective", "best"), [("flow", 18), ("mlu", 0.9)])
def test_pinned_moves_the_large_demand_off_the_small_ones_path(objective, best):
    """0 sends 10 to 2, directly or through 1. The 8 from 1 to 2 have their one link."""
    network = te_gym.Network([0, 0, 1], [2, 1, 2], [10, 10, 10])
    scenario = te_gym.Scenario(network, np.ones((1, 3, 3)), k=2, pairs=[(0, 2), (1, 2)])
    context = te_gym.Context(
        "", "Allocation-v0", scenario, {"objective": objective, "penalty": 0.1}, 0, "cpu"
    )
    seen = {"demand": np.array([10.0, 8]), "capacity": network.capacity}
    action = installed_method("lp-top-pinned")(context)(seen)
    found = twin.simulate(scenario, seen["demand"], action, objective, network.capacity)
    assert found.value == pytest.approx(best)


@pytest.mark.parametrize(("nodes", "parts"), [(12, 1), (158, 4), (754, 128), (1739, 128)])
def test_pop_paper_has_the_papers_parts_at_the_papers_sizes(nodes, parts, monkeypatch):
    monkeypatch.setattr(pop, "_in_parts", lambda _context, *settings: settings)
    context = SimpleNamespace(scenario=SimpleNamespace(pairs=range(nodes * (nodes - 1))))
    assert pop.pop_paper(context) == (parts, 0.25)


def test_client_splitting_halves_the_largest_and_deals_the_pieces_apart():
    owner, share = pop.halved(np.array([3.0, 0, 16, 1, 1]), 0.75)
    assert (owner.tolist(), share.tolist()) == ([0, 2, 2, 2, 2, 3, 4], [1, *[0.25] * 4, 1, 1])
    deals = np.array([pop.dealt(owner, 4, np.random.default_rng(seed)) for seed in range(40)])
    assert (np.sort(deals[:, 1:5]) == range(4)).all()
    assert set(deals[:, 0]) == set(range(4))


@pytest.mark.parametrize("seed", SEEDS)
def test_teavar_is_feasible_and_within_the_optimum(seed):
    for outcome, best, capacity in played("teavar", seed, "flow"):
        assert (outcome.load <= capacity + 1e-7).all()
        assert 0 < outcome.value <= best * (1 + 1e-9)


@pytest.mark.parametrize(("scale", "admitted"), [(1e-6, 14), (0.02, 4)])
def test_teavar_admits_less_when_failures_are_likely(scale, admitted, monkeypatch):
    """Two paths of capacity 10 and 4. If either may fail, only 4 is sure to arrive."""
    monkeypatch.setattr(teavar, "_SCALE", scale)
    monkeypatch.setattr(teavar, "_SHAPE", 1e6)  # every link then fails with that very chance
    context = te_gym.Context("", "Allocation-v0", diamond(), {"objective": "flow"}, 0, "cpu")
    action = teavar.teavar(context)(
        {"demand": np.array([15.0]), "capacity": np.array([10.0, 20, 4, 8])}
    )
    assert 15 * action.sum() == pytest.approx(admitted)


def test_teavar_refuses_mlu_and_too_many_failures():
    with pytest.raises(InputError, match='not "mlu"'):
        next(played("teavar", 0, "mlu"))
    with pytest.raises(InputError, match="too many likely failures"):
        teavar.likely_failures(te_gym.load_network("sndlib/germany50"), 0, 20)
