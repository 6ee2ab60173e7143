import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

from te_gym import _threads
from te_gym.envs import AllocationEnv
from te_gym.envs.forms import table
from te_gym.errors import InputError
from te_gym.simulation import lanes

from cases import OBJECTIVES, diamond, random_scenario


def make_vec(count, scenario=None, **options):
    scenario = scenario or random_scenario(1)
    return gym.make_vec("TEGym/Allocation-v0", count, scenario=scenario, split="all", **options)


@pytest.mark.parametrize("memory", [2**27, 2000])
@pytest.mark.parametrize("length", [1, 4])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_each_sub_environment_is_a_single_environment(objective, length, memory, monkeypatch):
    monkeypatch.setattr(table, "_MEMORY", memory)
    options = {"objective": objective, "episode_length": length}
    vector = make_vec(5, **options)
    singles = [AllocationEnv(random_scenario(1), split="all", **options) for _ in range(5)]
    vector.action_space.seed(0)
    vector.reset(seed=0, options={"index": [0, 3, 7, 8, 9]})
    for single, index in zip(singles, [0, 3, 7, 8, 9], strict=True):
        single.reset(options={"index": index})
    for _ in range(9):
        actions = vector.action_space.sample()
        observations, rewards, terminated, truncated, info = vector.step(actions)
        assert observations in vector.observation_space
        for i, single in enumerate(singles):
            observation, *outcome, figures = single.step(actions[i])
            assert outcome == [rewards[i], terminated[i], truncated[i]]
            assert figures | {"index": 0} == {name: info[name][i] for name in figures} | {
                "index": 0
            }
            if any(outcome[1:]):
                assert data_equivalence(observation, info["final_obs"][i], exact=True)
                assert figures == {name: info["final_info"][name][i] for name in figures}
                observation, _ = single.reset(options={"index": info["index"][i]})
            else:
                assert "final_obs" not in info or not info["_final_obs"][i]
            assert data_equivalence(observation, {k: v[i] for k, v in observations.items()}, True)


def test_info_has_all_that_gymnasiums_same_step_vector_has():
    same_step = {"autoreset_mode": AutoresetMode.SAME_STEP}
    native = make_vec(2, diamond())
    theirs = make_vec(2, diamond(), vectorization_mode="sync", vector_kwargs=same_step)
    assert native.metadata["autoreset_mode"] is AutoresetMode.SAME_STEP
    assert data_equivalence(native.reset(seed=0), theirs.reset(seed=0))
    *ours, our_info = native.step(np.ones((2, 1, 3)))
    *expected, their_info = theirs.step(np.ones((2, 1, 3)))
    assert data_equivalence(ours, expected)
    assert our_info.keys() == their_info.keys()
    assert data_equivalence(
        *([info["final_obs"], info["final_info"]] for info in (our_info, their_info))
    )


def test_episode_statistics_count_every_step():
    vector = gym.wrappers.vector.RecordEpisodeStatistics(make_vec(3))
    vector.reset(seed=0)
    for _ in range(3):
        _, rewards, _, _, info = vector.step(vector.action_space.sample())
        np.testing.assert_array_equal(info["episode"]["r"], rewards)


def test_a_seed_repeats_and_a_mask_resets_only_some():
    vector = make_vec(64)
    first, other, again = (vector.reset(seed=seed)[1]["index"] for seed in (1, 2, 1))
    assert first.tolist() == again.tolist() != other.tolist()
    mask = np.arange(64) < 5
    after = vector.reset(options={"index": 9, "reset_mask": mask})[1]["index"]
    assert after.tolist() == np.where(mask, 9, first).tolist()


def test_work_shared_among_threads_gives_the_same_rewards(monkeypatch):
    def rewards(threads):
        monkeypatch.setattr(_threads, "THREADS", threads)
        vector = make_vec(11)
        vector.reset(seed=0)
        vector.action_space.seed(0)
        return vector.step(vector.action_space.sample())[1].tolist()

    monkeypatch.setattr(lanes, "_PATHS_A_THREAD", 1)
    assert rewards(3) == rewards(1)


def test_bad_actions_name_the_sub_environment():
    vector = make_vec(3, diamond())
    vector.reset()
    actions = np.ones((3, 1, 3))
    actions[2, 0, 1] = np.nan
    with pytest.raises(InputError, match=r"actions\[2, 0, 1\] is NaN"):
        vector.step(actions)
    with pytest.raises(InputError, match=r"expected \(3, 1, 3\)"):
        vector.step(actions[0])
    with pytest.raises(InputError, match="index has shape"):
        vector.reset(options={"index": [0, 0]})


def test_renders_a_frame_for_each_sub_environment():
    vector = make_vec(2, diamond(), render_mode="rgb_array")
    vector.reset()
    vector.step([[[1, 0, 0]], [[0, 1, 0]]])
    first, second = vector.render()
    assert first.shape == second.shape
    assert (first != second).any()
