import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import te_gym
from te_gym import oracles
from te_gym.envs import RangeRoutingEnv, RangeRoutingVectorEnv
from te_gym.errors import InputError
from te_gym.simulation import ecmp

import twin
from cases import SEEDS, diamond, random_action, random_scenario


def make(scenario, **options):
    options = {"split": "all", "history": 2, "episode_length": None} | options
    return gym.make("TEGym/RangeRouting-v0", scenario=scenario, **options)


def numbered(steps, **options):
    """Matrix t has a demand of t."""
    traffic = np.arange(steps)[:, None, None] * np.ones((2, 2))
    return te_gym.Scenario(te_gym.Network([0, 1], [1, 0], 1), traffic, **options)


def walked(env):
    """For each window of `numbered` traffic, the matrices seen and the mean of those routed."""
    observation, over, windows = env.reset(options={"index": 0})[0], False, []
    while not over:
        seen = observation["history"][:, 0].tolist()
        observation, _, _, over, info = env.step(np.ones((2, 4)))
        windows.append((seen, info["mlu"]))
    return windows


@pytest.mark.parametrize("objective", ["mean", "worst", "range"])
@pytest.mark.parametrize("seed", SEEDS)
def test_an_episode_equals_its_twin(seed, objective):
    scenario, random, horizon = random_scenario(seed), np.random.default_rng(seed), 1 + seed % 2
    env, held = make(scenario, horizon=horizon, objective=objective), None
    observation, _ = env.reset(options={"index": 0})
    for now in range(2, 6, horizon):
        past = [scenario.demand(step) for step in (now - 2, now - 1)]
        np.testing.assert_allclose(observation["history"] * scenario.unit, past, 1e-6)
        np.testing.assert_allclose(
            observation["capacity"] * scenario.unit, scenario.capacity(now), 1e-6
        )
        action = random_action(scenario, random)
        observation, reward, _, _, info = env.step(action)

        states = [(scenario.demand(t), scenario.capacity(t)) for t in range(now, now + horizon)]
        played = [twin.simulate(scenario, d, action, "mlu", c) for d, c in states]
        least = [
            oracles.any_path_mlu(scenario, d * one.splits.any(axis=1), capacity=c).bound
            for (d, c), one in zip(states, played, strict=True)
        ]
        ratios = np.array([one.mlu for one in played]) / least
        assert info["score"] == pytest.approx(np.mean(1 / ratios))
        assert [info["mlu_ratio"], info["worst_mlu_ratio"]] == pytest.approx(
            [ratios.mean(), max(ratios)]
        )
        assert info["lost"] == pytest.approx(np.mean([one.lost for one in played]))

        demand, capacity = states[0]
        before = twin.simulate(scenario, demand, action if held is None else held, "mlu", capacity)
        moved = demand @ np.abs(played[0].splits - before.splits).sum(axis=1) / 2 / demand.sum()
        assert info["disturbance"] == pytest.approx(moved)
        seen = np.array([past[-1], *(d for d, _ in states)])
        worst = twin.worst_ratio(scenario, played[0].splits, seen.min(0), seen.max(0), capacity)
        expected = {"mean": info["score"], "worst": 1 / max(ratios), "range": 1 / worst}
        assert reward == pytest.approx(expected[objective])
        held = action


@pytest.mark.parametrize("form", ["single", "vector", "parallel"])
@pytest.mark.parametrize("horizon", [1, 3])
def test_changing_future_matrices_changes_no_observation(form, horizon):
    scenario = random_scenario(1, steps=20)

    def observations(scenario):
        options = {"scenario": scenario, "split": "all", "history": 4, "horizon": horizon}
        if form == "parallel":
            env = te_gym.parallel_env("RangeRouting-v0", agents="source", **options)
            seen = [env.reset(options={"index": 0})[0]]
            ones = {name: np.ones(env.action_space(name).shape) for name in env.agents}
            return seen + [(env.step(ones)[0], env.state()) for _ in range(3)]
        env = (gym.make if form == "single" else gym.make_vec)("TEGym/RangeRouting-v0", **options)
        seen = [env.reset(options={"index": 0})[0]]
        return seen + [env.step(np.ones(env.action_space.shape))[0] for _ in range(3)]

    changed = np.asarray(scenario.traffic)
    changed[4 + 2 * horizon :] *= 100  # from the third window's future on
    ours, theirs = observations(scenario), observations(scenario.with_traffic(changed))
    assert data_equivalence(ours[:3], theirs[:3], exact=True)
    assert not data_equivalence(ours[3], theirs[3])


def test_a_splits_windows_see_its_past_and_route_only_its_own_matrices():
    scenario = numbered(20, split_at=(7, 12))
    assert walked(make(scenario, split="train", horizon=2)) == [([0, 1], 2.5), ([2, 3], 4.5)]
    assert walked(make(scenario, split="validation", horizon=2)) == [([5, 6], 7.5), ([7, 8], 9.5)]


def test_no_window_crosses_a_gap():
    scenario = numbered(13, gaps=[5, 7])
    expected = [([0, 1], 2.5), ([7, 8], 9.5), ([9, 10], 11.5)]
    assert walked(make(scenario, horizon=2)) == expected
    assert scenario.with_traffic(np.asarray(scenario.traffic) * 2).gaps == (5, 7)
    assert te_gym.Scenario(scenario.network, scenario.traffic * 2).gaps == (5, 7)
    with pytest.raises(InputError, match="no unbroken run of 6 matrices to see and 1 to route"):
        make(scenario, history=6)
    with pytest.raises(InputError, match="a gap must be a whole number from 1 to 12"):
        numbered(13, gaps=[13])


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_delay_ratio_is_that_of_a_worked_case(unit):
    """Two equal paths of two links, scaled to a least MLU of 0.25: all on one fills it to 0.5."""
    network = te_gym.Network([0, 1, 0, 2], [1, 3, 2, 3], unit)
    scenario = te_gym.Scenario(network, np.full((5, 4, 4), 7 * unit), k=2, pairs=[(0, 3)])
    env = make(scenario)
    env.reset()
    infos = [env.step(action)[-1] for action in ([[1, 0]], [[1, 1]], ecmp(scenario))]
    assert [info["delay_ratio"] for info in infos] == pytest.approx([2 / (4 / 3), 1, 1], rel=1e-4)
    assert [info["disturbance"] for info in infos] == [0, 0.5, 0]


def test_no_demand_scores_one():
    scenario = diamond().with_traffic(np.zeros((3, 4, 4)))
    env = make(scenario, objective="range")
    env.reset()
    _, reward, _, _, info = env.step([[1, 0, 0]])
    assert reward == info["score"] == info["mlu_ratio"] == info["delay_ratio"] == 1


def test_a_target_is_the_range_routing_and_is_withheld_on_the_test_split():
    scenario = random_scenario(0, steps=20)
    env = RangeRoutingEnv(scenario, split="all", history=2, horizon=2, objective="range")
    env.reset(options={"index": 6})  # it routes 14 and 15, the last of the validation split
    seen = np.array([scenario.demand(step) for step in (13, 14, 15)])
    best = oracles.range_routing(scenario, seen.min(axis=0), seen.max(axis=0))
    assert env.step(env.target())[-1]["range_ratio"] == pytest.approx(best.value, rel=2e-3)
    with pytest.raises(InputError, match="no targets on the test split"):
        env.target()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"history": 0}, "history must be"),
        ({"horizon": 1.5}, "horizon must be"),
        ({"objective": "mlu"}, "unknown objective"),
    ],
)
def test_a_bad_argument_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        make(numbered(9), **options)


def test_a_vector_goes_from_splits_to_link_flows_and_back():
    options = {"scenario": random_scenario(6, steps=30), "split": "all"}
    envs, env = RangeRoutingVectorEnv(num_envs=2, **options), RangeRoutingEnv(**options)
    splits, flows = env.action_space.sample(), ecmp(options["scenario"])
    for one in (envs, env):
        one.reset(options={"index": 0})
    for action in (splits, flows, splits, splits[::-1]):
        many, info = envs.step([splits, action])[-1], env.step(action)[-1]
        assert {key: many[key][1] for key in info} == pytest.approx(info, abs=1e-12)
