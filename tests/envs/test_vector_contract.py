"""Gymnasium's vector contract, against its own `SyncVectorEnv`; and what all forms owe trainers."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode, SyncVectorEnv

import te_gym
from te_gym.envs import ConfigurationPull, Online, SiteLevel
from te_gym.errors import InputError

from cases import DEMOS

IDS = [f"{space}/{task}" for space in ("TEGym", "TEGymFlat") for task in DEMOS]
FLAT, SEEDS = "TEGymFlat/Allocation-Demo-v0", [7, 3, 500]
pytestmark = pytest.mark.filterwarnings("ignore:under next-step")


def both(name, mode, **options):
    sync = gym.make_vec(name, 3, "sync", vector_kwargs={"autoreset_mode": mode}, **options)
    return gym.make_vec(name, 3, autoreset_mode=mode, **options), sync


def assert_same(ours, theirs):
    if isinstance(theirs, dict):
        assert set(ours) == set(theirs)
    if isinstance(theirs, dict | tuple) or getattr(theirs, "dtype", None) == np.dtype(object):
        for key in theirs if isinstance(theirs, dict) else range(len(theirs)):
            assert_same(ours[key], theirs[key])
    elif theirs is not None:
        np.testing.assert_allclose(ours, theirs, atol=1e-5)


@pytest.mark.parametrize("length", [1, 3])
@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize("name", IDS)
def test_each_mode_plays_as_gymnasiums_vector_does(name, mode, length):
    native, sync = both(name, mode, episode_length=length)
    assert native.autoreset_mode is native.metadata["autoreset_mode"] is mode
    assert_same(native.reset(seed=SEEDS), sync.reset(seed=SEEDS))
    native.action_space.seed(0)
    for step in range(6):
        actions = native.action_space.sample()
        ours, theirs = native.step(actions), sync.step(actions)
        if (
            "final_info" in theirs[-1]
        ):  # Gymnasium's has the reset's zeros there, and ours the step's
            for key in set(theirs[-1]["final_info"]) - {"index", "_index"}:
                theirs[-1][key] = theirs[-1][key] + theirs[-1]["final_info"][key]
        assert_same(ours, theirs)
        mask = (ours[2] | ours[3]) if mode is AutoresetMode.DISABLED else np.zeros(3, bool)
        mask[1] |= step == 1  # which puts the sub-environments out of step
        if mask.any():
            first, second = (env.reset(options={"reset_mask": mask}) for env in (native, sync))
            assert_same((first[0], first[1]["_index"]), (second[0], second[1]["_index"]))


def test_modes_are_checked_and_a_wasteful_one_is_announced():
    with pytest.warns(UserWarning, match="every other step on a reset"):
        envs = gym.make_vec("TEGym/Allocation-Demo-v0", 2, autoreset_mode="NextStep")
    envs.reset(seed=0)
    actions = envs.action_space.sample()
    assert (envs.step(actions)[1].all(), envs.step(actions * np.nan)[1].any()) == (True, False)
    envs = gym.make_vec(FLAT, 2, autoreset_mode=AutoresetMode.DISABLED)
    envs.reset()
    envs.step(envs.action_space.sample())
    with pytest.raises(ResetNeeded, match="reset_mask"):
        envs.step(envs.action_space.sample())
    with pytest.raises(InputError, match="a list of 2, not of 3"):
        envs.reset(seed=SEEDS)
    with pytest.raises(InputError, match="did you mean 'NextStep'"):
        gym.make_vec(FLAT, 2, autoreset_mode="next_step")
    assert gym.make_vec(FLAT, 2).autoreset_mode is AutoresetMode.SAME_STEP


WRAPPERS = {
    "ClipAction": {},
    "ClipReward": {"max_reward": 0.5},
    "DictInfoToList": {},
    "DtypeObservation": {"dtype": np.float64},
    "FilterObservation": {"filter_keys": ["demand"]},
    "FlattenObservation": {},
    "NormalizeObservation": {},
    "NormalizeReward": {},
    "RecordEpisodeStatistics": {},
    "RescaleAction": {"min_action": np.float32(0), "max_action": np.float32(1)},
    "RescaleObservation": {"min_obs": np.float32(0), "max_obs": np.float32(1)},
    "ReshapeObservation": {"shape": (1, -1)},
    "TransformAction": {"func": np.abs},
    "TransformObservation": {"func": np.abs},
    "TransformReward": {"func": np.sqrt},
}


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_gymnasiums_vector_wrappers_work_as_on_its_own_vector(wrapper):
    name = "TEGym/Allocation-Demo-v0" if wrapper[:2] in ("Fi", "Fl") else FLAT
    envs, options = both(name, AutoresetMode.NEXT_STEP, episode_length=2), WRAPPERS[wrapper]
    if "shape" in options:
        options = {"shape": (1, *envs[0].single_observation_space.shape)}
    native, sync = (getattr(wrappers.vector, wrapper)(env, **options) for env in envs)
    assert_same(native.reset(seed=SEEDS)[0], sync.reset(seed=SEEDS)[0])
    for _ in range(4):
        actions = native.action_space.sample()
        assert_same(native.step(actions)[:4], sync.step(actions)[:4])


@pytest.mark.parametrize("name", ["TEGym/Allocation-Demo-v0", "TEGymFlat/RangeRouting-Demo-v0"])
def test_cleanrls_stack_of_wrappers(name):
    def make():
        env = wrappers.RecordEpisodeStatistics(
            wrappers.FlattenObservation(gym.make(name, episode_length=1))
        )
        return wrappers.NormalizeReward(wrappers.NormalizeObservation(wrappers.ClipAction(env)))

    envs = SyncVectorEnv([make] * 2, autoreset_mode=AutoresetMode.SAME_STEP)
    envs.reset(seed=0)
    for _ in range(3):
        seen, rewards, *_, info = envs.step(envs.action_space.sample())
        assert np.isfinite(seen).all()
        assert rewards.all()
        assert info["final_info"]["episode"]["r"] == pytest.approx(info["final_info"]["score"])


@pytest.mark.parametrize("name", IDS)
def test_reset_and_step_give_the_same_keys_and_types(name):
    def kinds(info):
        return {key: np.asarray(value).dtype for key, value in info.items()}

    options = {"episode_length": 3} | ({"objective": "range"} if "Range" in name else {})
    envs = [gym.make(name, **options), gym.make_vec(name, 2, **options)]
    if name == "TEGym/Allocation-Demo-v0":
        envs.append(Online(gym.make(name, **options), delay=1))
    if name == "TEGym/Endpoint-Demo-v0":
        envs.append(SiteLevel(ConfigurationPull(gym.make(name, **options), delay=1)))
    for env in envs:
        assert kinds(env.reset(seed=0)[1]) == kinds(env.step(env.action_space.sample())[-1])
    team = te_gym.parallel_env(name, agents="source", **options)
    before = team.reset(seed=0)[1]
    after = team.step({agent: team.action_space(agent).sample() for agent in team.agents})[-1]
    assert [*map(kinds, before.values())] == [*map(kinds, after.values())]
    assert after[team.agents[0]]["index"] == before[team.agents[0]]["index"] + 1


@pytest.mark.parametrize("dtype", ["float32", "bfloat16"])
@pytest.mark.parametrize("name", IDS)
def test_a_tensor_with_a_gradient_is_an_action(name, dtype):
    torch = pytest.importorskip("torch")

    def stepped(env, space, convert):
        env.reset(seed=0)
        action = np.float32(np.arange(np.prod(space.shape)).reshape(space.shape) % 2)
        agents = getattr(env, "agents", None)
        return env.step(dict.fromkeys(agents, convert(action)) if agents else convert(action))[1]

    def tensor(action):
        return torch.tensor(action, dtype=getattr(torch, dtype), requires_grad=True)

    team = te_gym.parallel_env(name, agents="source")
    for env in gym.make(name), gym.make_vec(name, 2), team:
        space = team.action_space(team.possible_agents[0]) if env is team else env.action_space
        assert data_equivalence(stepped(env, space, tensor), stepped(env, space, np.array))


def test_numpy_to_torch():
    torch = pytest.importorskip("torch")
    pytest.importorskip("array_api_compat")
    envs = wrappers.vector.NumpyToTorch(gym.make_vec(FLAT, 2, autoreset_mode="NextStep"))
    assert torch.is_tensor(envs.reset(seed=0)[0])
    assert envs.step(torch.zeros(envs.action_space.shape))[1].min() > 0.3
