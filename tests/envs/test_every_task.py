"""What every built-in task must pass. A new task joins without a new test."""

import pickle
from functools import partial

import gymnasium as gym
import pettingzoo
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test, seed_test, state_test

import te_gym

from cases import TASKS

pytestmark = pytest.mark.parametrize("task", TASKS)


def kinds_of_agents(task):
    """PettingZoo's checks take minutes with an agent for each of thousands of pairs."""
    task = te_gym.load_task(task)
    return ["demand", "source"] if len((task.family or task.scenario).pairs) < 500 else ["source"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("length", [1, 3])
def test_gymnasium_check(task, length):
    check_env(gym.make(f"te_gym:TEGym/{task}", episode_length=length).unwrapped)


@pytest.mark.filterwarnings("ignore::UserWarning")  # advice on style, such as against Dict spaces
def test_stable_baselines3_check(task):
    checker = pytest.importorskip("stable_baselines3.common.env_checker")
    checker.check_env(gym.make(f"TEGym/{task}"))


@pytest.mark.filterwarnings("error")
def test_pettingzoo_parallel_checks(task):
    for agents in kinds_of_agents(task):
        make = partial(te_gym.parallel_env, task, agents=agents)
        parallel_api_test(make(episode_length=1))
        parallel_api_test(make(episode_length=2, reward="difference"))
        parallel_seed_test(partial(make, episode_length=2))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_pettingzoo_aec_checks(task):
    for agents in kinds_of_agents(task):
        make = partial(pettingzoo.make, id=f"TEGym/{task}", agents=agents, episode_length=1)
        api_test(make("aec"), num_cycles=2)
        seed_test(partial(make, "aec"), num_cycles=2)
        state_test(make("aec"), make("parallel"), num_cycles=2)


@pytest.mark.parametrize("form", ["single", "vector", "parallel"])
def test_a_pickled_environment_goes_on_alike(task, form):
    make = {
        "single": lambda: gym.make(f"TEGym/{task}", episode_length=3),
        "vector": lambda: gym.make_vec(f"TEGym/{task}", 2, episode_length=3),
        "parallel": lambda: te_gym.parallel_env(task, agents="source", episode_length=3),
    }
    env = make[form]()
    env.reset(seed=0)
    if form == "parallel":
        action = {name: env.action_space(name).sample() for name in env.agents}
    else:
        action = env.action_space.sample()
    env.step(action)
    copy = pickle.loads(pickle.dumps(env))
    assert data_equivalence(copy.step(action), env.step(action), exact=True)
    assert data_equivalence(copy.reset(), env.reset(), exact=True)


def test_an_async_vector_equals_a_sync_one(task, cold_cache):
    context = {"context": "spawn"} if task == "Allocation-Demo-v0" else {}
    here = gym.make_vec(f"TEGym/{task}", 2, "sync")
    there = gym.make_vec(f"te_gym:TEGym/{task}", 2, "async", vector_kwargs=context)
    try:
        assert data_equivalence(there.reset(seed=0), here.reset(seed=0), exact=True)
        for _ in range(4):
            actions = here.action_space.sample()
            assert data_equivalence(there.step(actions), here.step(actions), exact=True)
    finally:
        there.close()
