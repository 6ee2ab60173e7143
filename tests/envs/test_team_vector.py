"""A vector of teams, against a PettingZoo environment for each sub-environment."""

import gymnasium as gym
import numpy as np
import pytest

import te_gym
from te_gym.errors import InputError

from cases import random_scenario

SCENARIO = random_scenario(1, steps=30)  # with failures
UNEVEN = te_gym.Scenario(SCENARIO.network, SCENARIO.traffic, k=3, pairs=SCENARIO.pairs[:0:-2])


def row(batch, *where):
    return {key: batch[key][where] for key in batch} if isinstance(batch, dict) else batch[where]


@pytest.mark.parametrize("scenario", [SCENARIO, UNEVEN], ids=["failures", "padded"])
@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("agents", ["demand", "source"])
@pytest.mark.parametrize(
    "name", ["Allocation-v0", "CriticalFlow-v0", "RangeRouting-v0", "Endpoint-v0"]
)
def test_each_row_is_a_pettingzoo_environment(name, agents, flat, scenario):
    options = {"scenario": scenario, "agents": agents, "flat": flat, "episode_length": 2}
    teams, team = gym.make_vec(f"TEGym/{name}", 3, **options), te_gym.parallel_env(name, **options)
    names = teams.possible_agents
    seen, views = teams.reset(seed=[5, 6, 7])[0], team.reset(seed=7)[0]
    for _ in range(3):
        assert seen in teams.observation_space
        np.testing.assert_equal([row(seen, 2, i) for i in range(len(names))], [*views.values()])
        np.testing.assert_allclose(teams.state()[2], team.state(), atol=1e-5)
        actions = teams.action_space.sample()
        seen, *outcome, info = teams.step(actions)
        views, *expected, _ = team.step(dict(zip(names, actions[2], strict=True)))
        for many, one in zip(outcome, expected, strict=True):
            assert many[2].tolist() == pytest.approx([*one.values()], abs=1e-12)
        if not team.agents:
            np.testing.assert_equal(row(info["final_obs"][2], 1), views[names[1]])
            views = team.reset()[0]


def test_only_the_teams_reward_is_offered():
    gym.make_vec("TEGym/Allocation-Demo-v0", 2, agents="source", reward="team")
    with pytest.raises(InputError, match="the team's reward"):
        gym.make_vec("TEGym/Allocation-Demo-v0", 2, agents="source", reward="difference")
