import numpy as np
import pettingzoo
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence

import te_gym
from te_gym.envs import AllocationEnv
from te_gym.errors import InputError

from cases import OBJECTIVES, diamond, random_action, random_scenario


def make(scenario, **options):
    return te_gym.parallel_env("Allocation-v0", scenario=scenario, split="all", **options)


def ragged():
    """Source 0 has three pairs, source 1 none and source 2 one."""
    full = random_scenario(1)
    pairs = [(0, 3), (2, 1), (0, 1), (0, 2)]
    return te_gym.Scenario(full.network, full.traffic * 4, pairs=pairs, failures=full.failures)


ROWS = {
    "demand": {"pair_0_3": 0, "pair_2_1": 1, "pair_0_1": 2, "pair_0_2": 3},
    "source": {"source_0": [0, 2, 3], "source_2": [1]},
}


def shared_out(action, agents):
    if agents == "demand":
        return {name: action[row] for name, row in ROWS[agents].items()}
    return {name: np.resize(action[rows], (3, 4)) for name, rows in ROWS[agents].items()}


def score(action, objective):
    env = AllocationEnv(ragged(), split="all", objective=objective)
    env.reset(options={"index": 2})
    return env.step(action)[1]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("agents", ROWS)
def test_team_and_difference_rewards_come_from_the_single_environment(agents, objective):
    action = np.random.default_rng(0).random((4, 4))
    team, alone = score(action, objective), {}
    for name, rows in ROWS[agents].items():
        without = action.copy()
        without[rows] = 0
        alone[name] = score(without, objective)
    differences = {name: team - alone[name] for name in alone}
    for reward, expected in [("team", dict.fromkeys(alone, team)), ("difference", differences)]:
        env = make(ragged(), agents=agents, objective=objective, reward=reward)
        env.reset(options={"index": 2})
        actions = shared_out(action, agents)
        assert env.counterfactual_rewards(actions, shared_out(0 * action, agents)) == pytest.approx(
            alone
        )
        _, rewards, terminated, _, infos = env.step(actions)
        assert rewards == pytest.approx(expected)
        assert all(terminated.values())
        assert {info["score"] for info in infos.values()} == {team}
        assert env.agents == []


def test_first_order_difference_is_exact_without_congestion():
    full = random_scenario(0)
    light = full.with_traffic(full.traffic * 1e-3)
    action, rewards = random_action(light, np.random.default_rng(0)), []
    for method in ("exact", "first-order"):
        env = make(light, reward="difference", counterfactual=method)
        env.reset(seed=0)
        rewards.append(env.step(dict(zip(env.agents, action, strict=True)))[1])
    assert rewards[0] == pytest.approx(rewards[1])
    assert max(rewards[0].values()) > 0.01


@pytest.mark.parametrize("agents", ROWS)
def test_observations_and_state_lie_in_their_spaces_which_all_agents_share(agents):
    env = make(ragged(), agents=agents, episode_length=5)
    observations, _ = env.reset(seed=0)
    first, steps = env.possible_agents[0], 0
    while env.agents:
        assert env.state() in env.state_space
        for name in env.agents:
            assert observations[name] in env.observation_space(name)
            assert env.observation_space(name) == env.observation_space(first)
            assert env.action_space(name) == env.action_space(first)
        observations = env.step({name: env.action_space(name).sample() for name in env.agents})[0]
        steps += 1
    assert steps == 5


def test_a_local_observation_in_full():
    env = make(diamond())
    seen = {key: value.tolist() for key, value in env.reset()[0]["pair_0_3"].items()}
    assert seen == {
        "demand": pytest.approx([15 / 10.5]),
        "path_capacity": pytest.approx([10 / 10.5, 4 / 10.5, 0]),
        "path_mask": [1, 1, 0],
        "path_stretch": [0, 1, 0],
    }
    np.testing.assert_allclose(env.state() * 10.5, [15, 10, 20, 4, 8], rtol=1e-6)


def test_an_agent_does_not_see_the_demands_of_others():
    scenario = random_scenario(0)
    changed = np.asarray(scenario.traffic)
    changed[:, 1:] *= 3
    before, after = (
        make(one, agents="source").reset(seed=0)[0]
        for one in (scenario, scenario.with_traffic(changed))
    )
    assert data_equivalence(before["source_0"], after["source_0"], exact=True)
    assert not data_equivalence(before["source_1"], after["source_1"])


def test_the_aec_form_gives_the_same_reward():
    action = np.random.default_rng(0).random((4, 4))
    env = pettingzoo.make("aec", "TEGym/Allocation-v0", scenario=ragged(), split="all")
    env.reset(options={"index": 2})
    rewards = {}
    for name in env.agent_iter():
        _, rewards[name], terminated, _, _ = env.last()
        env.step(None if terminated else shared_out(action, "demand")[name])
    assert rewards == dict.fromkeys(ROWS["demand"], score(action, "flow"))


@pytest.mark.parametrize(
    ("actions", "cause"),
    [
        ({}, "no action for agent 'pair_0_3'"),
        ({"pair_0_3": [1, 0, 0], "pair_9_9": [1, 0, 0]}, "no agent named 'pair_9_9'"),
        ({"pair_0_3": 1.0}, r"actions\['pair_0_3'\] has shape \(\); expected \(3,\)"),
        ({"pair_0_3": [1, np.nan, 0]}, r"actions\['pair_0_3'\]\[1\] is NaN"),
        (np.ones((1, 3)), "must be a dict"),
    ],
)
def test_bad_actions_name_the_agent(actions, cause):
    env = make(diamond())
    env.reset()
    with pytest.raises(InputError, match=cause):
        env.step(actions)


def test_acting_after_the_end_needs_a_reset():
    env = make(diamond())
    env.reset()
    env.step({"pair_0_3": [1, 0, 0]})
    with pytest.raises(ResetNeeded):
        env.step({"pair_0_3": [1, 0, 0]})


@pytest.mark.parametrize("option", ["agents", "reward", "counterfactual"])
def test_unknown_choices_are_refused(option):
    with pytest.raises(InputError, match=r"unknown .* 'other'"):
        make(diamond(), **{option: "other"})
