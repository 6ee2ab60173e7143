"""What the libraries of docs/how-to/libraries.md assume, each without the library."""

import copy
import pickle
import tomllib

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.wrappers.vector import DictInfoToList
from packaging.requirements import Requirement

import te_gym

from cases import ROOT

TASK = "Allocation-Demo-v0"
FLAT = f"TEGymFlat/{TASK}"


def new_team(**options):
    return te_gym.parallel_env(TASK, agents="source", flat=True, **options)


def zeros(space):
    return np.zeros(space.shape, space.dtype)


def idle(team):
    return {agent: zeros(team.action_space(agent)) for agent in team.agents}


def test_rllibs_pin_is_allowed_and_every_dependency_has_a_floor_to_test():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {need.name: need.specifier for need in map(Requirement, project["dependencies"])}
    assert "1.2.2" in declared["gymnasium"]
    assert all(">=" in str(versions) for versions in declared.values())


def test_rllib_can_tell_a_call_that_only_resets_from_a_step():
    envs = DictInfoToList(gym.make_vec(f"te_gym:{FLAT}", 2, vectorization_mode="sync"))
    envs.reset(seed=0)
    for is_step in (True, False, True):
        _, rewards, terminated, truncated, infos = envs.step(zeros(envs.action_space))
        assert [*(rewards > 0), *terminated] == [is_step] * 4
        assert (truncated.any(), len(infos)) == (False, 2)


def test_rl_zoo_finds_the_id_in_the_registry_and_makes_it_from_its_spec():
    assert FLAT in gym.registry
    env = gym.spec(FLAT).make(render_mode="rgb_array")  # Stable-Baselines3 always asks for it
    assert env.reset(seed=0)[0] in env.observation_space
    assert isinstance(env.unwrapped.spec.entry_point, str)  # it searches this for "AtariEnv"


def test_an_unbounded_gaussians_action_is_clipped_and_left_as_it_was():
    """TorchRL sends the very array from which it later works out a log-probability."""
    env = gym.make(FLAT)
    action = np.random.default_rng(0).normal(0, 3, env.action_space.shape).astype(np.float32)
    action.flags.writeable = False
    rewards = []
    for sent in (action, action.clip(-1, 1)):
        env.reset(seed=0)
        rewards.append(env.step(sent)[1])
    assert rewards[0] == rewards[1]


@pytest.mark.parametrize("name", [FLAT, f"TEGym/{TASK}"])
def test_minari_can_store_an_episode_and_recover_its_environment(name):
    env = gym.make(name, episode_length=2)
    seed = 2**64 - 1  # it draws 64 bits for each episode
    first = env.reset(seed=seed, options={"minari_autoseed": False})
    kept = copy.deepcopy(first)
    for _ in range(2):
        observation, *_, info = env.step(env.action_space.sample())
        assert observation in env.observation_space
        assert all(np.isscalar(value) for value in info.values())  # each becomes a column
    assert data_equivalence(first, kept, exact=True)  # it holds them until the episode ends
    again = gym.make(EnvSpec.from_json(env.spec.to_json()))
    assert data_equivalence(again.reset(seed=seed), kept, exact=True)


def test_agents_form_one_group_that_can_share_a_policy():
    """TorchRL groups agents by the name before "_", and stacks their spaces."""
    team = new_team()
    names = team.possible_agents
    assert {name.rpartition("_")[0] for name in names} == {"source"}
    assert all(name.rpartition("_")[2].isdigit() for name in names)
    for space in (team.observation_space, team.action_space):
        assert all(space(name) == space(names[0]) for name in names)
        assert (len(space(names[0]).shape), space(names[0]).dtype) == (1, np.float32)


def test_the_last_step_still_has_every_view_and_a_state_for_the_critic():
    team = new_team()
    team.reset(seed=0)
    assert team.state() in team.state_space
    views, *rest = team.step(idle(team))
    assert team.agents == []
    assert all(list(part) == team.possible_agents for part in (views, *rest))
    assert all(views[name] in team.observation_space(name) for name in views)
    assert team.state() in team.state_space


def test_a_wrapper_may_write_in_what_a_step_returns():
    """RLlib adds "__all__" to the flags, and SuperSuit adds to each agent's info."""
    team = new_team(episode_length=2)
    team.reset(seed=0)
    _, _, terminated, truncated, infos = team.step(idle(team))
    first, second = team.agents[:2]
    terminated["__all__"] = infos[first]["terminal_observation"] = False
    assert "__all__" not in truncated
    assert "terminal_observation" not in infos[second]
    _, _, terminated, _, infos = team.step(idle(team))
    assert "__all__" not in terminated
    assert "terminal_observation" not in infos[first]


@pytest.mark.parametrize("seeds", [(0, 1), (None, None)])
@pytest.mark.parametrize("make", [new_team, lambda: gym.make(FLAT)], ids=["team", "single"])
def test_supersuits_pickled_copies_draw_different_matrices(make, seeds):
    def drawn(env, seed):
        infos = [env.reset(seed=seed)[1], *(env.reset()[1] for _ in range(7))]
        return [info.get("source_0", info)["index"] for info in infos]

    stored = pickle.dumps(make())
    one, other = (drawn(pickle.loads(stored), seed) for seed in seeds)
    assert one[1:] != other[1:]
