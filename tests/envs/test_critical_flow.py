import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence

import te_gym
from te_gym import oracles
from te_gym.envs import CriticalFlowEnv
from te_gym.errors import InputError
from te_gym.simulation import ecmp, simulate

import twin
from cases import SEEDS, diamond, random_action, random_scenario


def make(scenario, **options):
    return gym.make("TEGym/CriticalFlow-v0", scenario=scenario, split="all", **options)


def actions(scenario, seed, count=6):
    return np.random.default_rng(seed).uniform(-1, 1, (count, len(scenario.pairs)))


@pytest.mark.parametrize("tie_break", ["least-change", "solver"])
@pytest.mark.parametrize("seed", range(36))
def test_an_episode_equals_its_twin(seed, tie_break):
    scenario, budget = random_scenario(seed), [3, 8, 100][seed // 12]
    default = random_action(scenario, np.random.default_rng(seed))
    env = make(scenario, default_routing=default, max_flows=budget, tie_break=tie_break, target=0.7)
    env.reset(options={"index": 0})
    held, steered = default, np.zeros(len(default), bool)
    for step, action in enumerate(actions(scenario, seed)):
        demand, capacity = scenario.demand(step), scenario.capacity(step)
        before = twin.simulate(scenario, demand, held, "mlu", capacity).splits
        np.testing.assert_allclose(env.unwrapped._observe()["previous_splits"], before, atol=1e-6)
        observation, reward, _, _, info = env.step(action)

        critical = [pair for pair in np.argsort(-action)[:budget] if action[pair] > 0]
        chosen = np.isin(np.arange(len(demand)), critical)
        rest = twin.simulate(scenario, demand * ~chosen + 1e-300, default, "mlu", capacity)
        mlu, least = twin.reroute(scenario, demand, capacity, critical, before, rest.load)
        returned = (demand * ~chosen) @ (before - rest.splits).clip(min=0).sum(axis=1)
        assert info["mlu"] == pytest.approx(mlu)
        if tie_break == "least-change":
            assert info["disturbance"] == pytest.approx((least + returned) / demand.sum(), abs=1e-6)

        solved = env.unwrapped._last.left[1]
        steered = chosen & before.any(axis=1) & ((demand > 0) | steered)
        held = np.where(steered[:, None], solved, default)
        played = twin.simulate(scenario, demand, held, "mlu", capacity)
        moved = demand @ np.abs(played.splits - before).sum(axis=1) / 2 / demand.sum()
        assert [info["mlu"], info["lost"]] == pytest.approx([played.mlu, played.lost])
        assert info["disturbance"] == pytest.approx(moved, abs=1e-9)
        assert info["score"] == pytest.approx(info["optimum"] / mlu)
        assert info["optimum"] <= twin.optimum(scenario, demand, "mlu", capacity) * (1 + 1e-9)
        assert reward == pytest.approx(info["score"] - (0.5 if info["score"] < 0.7 else 1) * moved)
        assert info["critical_flows"] == len(critical)
        assert (observation["previous_critical"] == chosen).all()
        np.testing.assert_allclose(observation["previous_demand"] * scenario.unit, demand, 1e-6)
        assert observation in env.observation_space


@pytest.mark.parametrize("default", ["oblivious", "ecmp"])
@pytest.mark.parametrize("seed", SEEDS)
def test_choosing_no_flow_gives_the_default_routing(seed, default):
    scenario = random_scenario(seed)
    env = make(scenario, default_routing=default)
    env.reset(options={"index": 0})
    env.step(actions(scenario, seed)[0])
    for step in range(1, 5):
        capacity = scenario.capacity(step)
        routing = ecmp(scenario, capacity=capacity)
        if default == "oblivious":
            routing = oracles.oblivious_routing(scenario).splits
        info = env.step(np.zeros(len(scenario.pairs)))[-1]
        expected = simulate(scenario, scenario.demand(step), routing, "mlu", capacity=capacity)
        assert info["mlu"] == pytest.approx(expected.mlu)
        assert step == 1 or info["disturbance"] == 0


def test_leaving_ecmp_for_the_paths_and_coming_back_both_count():
    """ECMP halves the demand between two paths, of which only one is a candidate."""
    network = te_gym.Network([0, 1, 0, 2], [1, 3, 2, 3], 1)
    scenario = te_gym.Scenario(network, np.ones((4, 4, 4)), k=1, pairs=[(0, 3)])
    env = make(scenario, default_routing="ecmp")
    assert env.reset(options={"index": 0})[0]["previous_splits"].tolist() == [[0.5]]
    infos = [env.step([bid])[-1] for bid in (1, 1, -1, -1)]
    assert [info["disturbance"] for info in infos] == [0.5, 0, 0.5, 0]
    assert [info["score"] for info in infos] == pytest.approx([0.5, 0.5, 1, 1])


@pytest.mark.parametrize("tie_break", ["least-change", "solver"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_step_depends_on_neither_history_nor_unit(seed, tie_break):
    def ending(unit, history):
        scenario = random_scenario(seed, unit)
        env = make(scenario, tie_break=tie_break)
        env.reset(options={"index": 4 - history})
        for action in actions(scenario, history, history):
            env.step(action)
        env.step(-np.ones(len(scenario.pairs)))  # back to the default routing
        return [env.step(action) for action in actions(scenario, seed, 3)]

    plain = ending(1.0, 0)
    assert data_equivalence(ending(1.0, 3), plain, exact=True)
    for scaled, step in zip(ending(1e9, 2), plain, strict=True):
        assert data_equivalence(scaled[0], step[0])
        assert scaled[-1] == pytest.approx(step[-1], abs=1e-8)


def test_preview_gives_each_reward_and_takes_no_step():
    scenario = random_scenario(0)
    env, several = make(scenario, max_flows=5), actions(scenario, 0)
    env.reset(options={"index": 2})
    foreseen, rewards = env.unwrapped.preview(several), []
    for action in several:
        rewards.append(env.step(action)[1])
        env.reset(options={"index": 2})
    assert foreseen.tolist() == rewards
    assert len(set(rewards)) > 1


def test_of_equal_bids_the_first_win_and_zero_is_no_bid():
    scenario = random_scenario(0)
    env, bids = make(scenario, max_flows=2), np.zeros(len(scenario.pairs))
    bids[[1, 4, 5]] = 0.5
    env.reset()
    assert np.flatnonzero(env.step(bids)[0]["previous_critical"]).tolist() == [1, 4]
    assert env.step(0 * bids)[-1]["critical_flows"] == 0


def test_a_split_starts_with_the_matrix_before_it_and_is_truncated_at_its_end():
    scenario = random_scenario(0)
    env = CriticalFlowEnv(scenario, split="test")
    before = env.reset()[0]["previous_demand"] * scenario.unit
    np.testing.assert_allclose(before, scenario.demand(7), 1e-6)
    flags = [env.step(action)[2:4] for action in actions(scenario, 0, 2)]
    assert flags == [(False, False), (False, True)]


def test_no_demand_scores_one():
    env = make(diamond(0.0))
    env.reset()
    assert env.step([1])[1] == 1


def test_a_bad_action_is_refused_and_changes_nothing():
    scenario = random_scenario(0)
    env, (action,) = CriticalFlowEnv(scenario), actions(scenario, 0, 1)
    with pytest.raises(ResetNeeded):
        env.step(action)
    env.reset(options={"index": 0})
    expected = env.preview([action])
    for bad, cause in [(action[1:], "shape"), (action * np.nan, r"action\[0\] is NaN")]:
        with pytest.raises(InputError, match=cause):
            env.step(bad)
    assert env.step(action)[1] == expected


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_flows": -1}, "max_flows must be"),
        ({"max_flows": 0.3}, "max_flows must be"),
        ({"default_routing": "ospf"}, "unknown default_routing"),
        ({"default_routing": [[1, 0]]}, "default_routing has shape"),
        ({"tie_break": "least_change"}, "did you mean 'least-change'"),
        ({"target": 90}, "target must be"),
        ({"penalty_above": -1}, "penalty_above must be"),
    ],
)
def test_a_bad_argument_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        CriticalFlowEnv(diamond(), **options)


@pytest.mark.parametrize("spread", [0, 3])
def test_rerouting_is_proven_over_many_magnitudes(spread):
    """The environment raises an error wherever its link prices do not prove the MLU."""
    for seed in range(60):
        random, plain = np.random.default_rng(seed), random_scenario(seed)
        links = plain.network
        capacity = links.capacity * 10 ** random.uniform(0, spread, links.num_links)
        traffic = np.asarray(plain.traffic) * 10 ** random.uniform(
            -spread, spread, plain.traffic[0].shape
        )
        scenario = te_gym.Scenario(te_gym.Network(links.src, links.dst, capacity), traffic)
        env = make(scenario, default_routing="ecmp")
        env.reset(options={"index": 0})
        env.step(actions(scenario, seed)[0])
        mlu = env.step(np.ones(len(scenario.pairs)))[-1]["mlu"]
        assert mlu == pytest.approx(oracles.optimum(scenario, scenario.demand(1), "mlu").value)
