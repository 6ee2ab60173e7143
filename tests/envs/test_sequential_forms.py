"""The vector and PettingZoo forms of the environments with a memory, against the single form."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import te_gym
from te_gym import _threads
from te_gym.envs import critical_flow
from te_gym.envs.forms import table, vector
from te_gym.errors import InputError
from te_gym.simulation import lanes

from cases import random_scenario

pytestmark = pytest.mark.parametrize("name", ["TEGym/CriticalFlow-v0", "TEGym/RangeRouting-v0"])
OPTIONS = {"scenario": random_scenario(1, steps=30), "split": "all", "episode_length": 3}


@pytest.mark.parametrize("way", ["batched", "failures", "threads", "little memory", "horizon"])
def test_each_sub_environment_is_a_single_environment(name, way, monkeypatch):
    options = OPTIONS | {"scenario": random_scenario(1 if way == "failures" else 6, steps=30)}
    if way == "threads":
        monkeypatch.setattr(_threads, "THREADS", 2)
        monkeypatch.setattr(critical_flow.vector, "_FLOWS_A_THREAD", 1)
        monkeypatch.setattr(lanes, "_PATHS_A_THREAD", 1)
    if way == "little memory":
        monkeypatch.setattr(table, "_MEMORY", 2000)
        monkeypatch.setattr(vector, "_PAIRS_A_THREAD", 1)
    if way == "horizon":
        ranged = {"horizon": 2, "objective": "worst", "scenario": OPTIONS["scenario"]}
        options |= ranged if "Range" in name else {"max_flows": 3, "default_routing": "ecmp"}
    envs, singles = gym.make_vec(name, 3, **options), [gym.make(name, **options) for _ in range(3)]
    last = envs._episodes.last
    _, info = envs.reset(seed=0, options={"index": [0, 5, last - 1]})
    for single, index in zip(singles, info["index"], strict=True):
        single.reset(options={"index": index})
    for _ in range(7):
        actions = envs.action_space.sample()
        observations, rewards, _, truncated, info = envs.step(actions)
        assert observations in envs.observation_space
        for lane, single in enumerate(singles):
            seen, reward, _, over, figures = single.step(actions[lane])
            assert (reward, over) == (pytest.approx(rewards[lane], abs=1e-12), truncated[lane])
            assert figures.pop("index") == (info["final_info"] if over else info)["index"][lane]
            assert figures == pytest.approx({key: info[key][lane] for key in figures}, abs=1e-12)
            if over:
                assert data_equivalence(info["final_obs"][lane], seen, exact=True)
                assert info["final_info"]["score"][lane] == info["score"][lane]
                seen = single.reset(options={"index": info["index"][lane]})[0]
            assert all((observations[key][lane] == seen[key]).all() for key in seen)


def test_one_bad_action_moves_none_and_a_mask_resets_some(name):
    envs, other = (gym.make_vec(name, 2, **OPTIONS) for _ in range(2))
    actions = envs.action_space.sample()
    bad = actions.copy()
    bad[1] = np.nan
    envs.reset(seed=0)
    other.reset(seed=0)
    for wrong, cause in [
        (bad, r"actions\[1(\]\[|, )0.* is NaN"),
        (actions[:1], r"each of 2|expected \(2, "),
        (0, r"each of 2|expected \(2, "),
    ]:
        with pytest.raises(InputError, match=cause):
            envs.step(wrong)
    step = envs.step(actions)
    assert data_equivalence(step, other.step(actions), exact=True)
    seen = envs.reset(options={"reset_mask": np.array([True, False])})[0]
    assert all((seen[key][1] == step[0][key][1]).all() for key in seen)
    assert any((seen[key][0] != step[0][key][0]).any() for key in seen)


@pytest.mark.parametrize("agents", ["demand", "source"])
def test_agents_share_out_the_action_and_the_difference_is_a_replay(name, agents):
    single, pairs = gym.make(name, **OPTIONS).unwrapped, OPTIONS["scenario"].pairs
    team = te_gym.parallel_env(name, agents=agents, reward="difference", **OPTIONS)
    single.reset(options={"index": 2})
    team.reset(options={"index": 2})
    owns = {
        agent: (pairs[:, : agent.count("_")] == [int(n) for n in agent.split("_")[1:]]).all(axis=1)
        for agent in team.agents
    }
    for _ in range(2):
        action, low = single.action_space.sample(), single.action_space.low
        idle = [
            np.where(own.reshape(-1, *[1] * (low.ndim - 1)), low, action) for own in owns.values()
        ]
        without = single.preview(idle)
        whole, reward, _, _, info = single.step(action)
        parts = {a: action[own].reshape(team.action_space(a).shape) for a, own in owns.items()}
        seen, rewards, _, _, infos = team.step(parts)
        assert list(rewards.values()) == pytest.approx(reward - without)
        assert team.state() in team.state_space
        key = "history" if "history" in whole else "previous_splits"
        per_pair = whole[key].T if key == "history" else whole[key]
        for agent, own in owns.items():
            assert infos[agent] == info
            assert seen[agent] in team.observation_space(agent)
            assert (seen[agent][key] == per_pair[own]).all()


def test_a_frame_shows_the_last_step(name):
    env = gym.make(name, render_mode="rgb_array", **OPTIONS)
    envs = gym.make_vec(name, 1, render_mode="rgb_array", **OPTIONS)
    env.reset(options={"index": 0})
    envs.reset(options={"index": 0})
    empty, action = env.render(), env.action_space.sample()
    env.step(action)
    envs.step([action])
    assert (env.render() == envs.render()[0]).all()
    assert (env.render() != empty).any()
