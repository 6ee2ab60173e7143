import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test

import te_gym
from te_gym.envs import ADMM, ParallelADMM, VectorADMM
from te_gym.errors import InputError
from te_gym.simulation import admm

from cases import SEEDS, diamond, random_action, random_scenario

NAME = "TEGym/Allocation-v0"


@pytest.mark.parametrize("objective", ["flow", "latency"])
@pytest.mark.parametrize("seed", SEEDS)
def test_all_three_forms_refine_alike_and_never_lower_the_score(seed, objective):
    scenario = random_scenario(seed)
    options = {"scenario": scenario, "objective": objective, "penalty": 0.4, "episode_length": 3}
    settings = {"iterations": 7, "rho": 1.5}
    bare, by_hand = gym.make(NAME, **options), gym.make(NAME, **options)
    single = ADMM(gym.make(NAME, **options), **settings)
    vector = VectorADMM(gym.make_vec(NAME, 2, **options), **settings)
    parallel = ParallelADMM(te_gym.parallel_env(NAME, agents="source", **options), **settings)
    for env in (bare, by_hand, single, vector, parallel):
        env.reset(options={"index": 1})
    for step in (1, 2, 3):
        action = random_action(scenario, np.random.default_rng([seed, step]))
        state = {"capacity": scenario.capacity(step), "penalty": 0.4}
        refined = admm(scenario, scenario.demand(step), action, objective, **state, **settings)
        expected = by_hand.step(refined)[1]
        blocks = dict(zip(parallel.agents, np.split(action, len(parallel.agents)), strict=True))
        assert expected >= bare.step(action)[1]
        assert single.step(action)[1] == expected
        assert vector.step([action, action])[1].tolist() == [expected] * 2
        assert set(parallel.step(blocks)[1].values()) == {expected}


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped version")
def test_wrapped_environments_pass_the_api_checks_and_pickle():
    single = ADMM(gym.make(NAME, scenario=diamond()), 50)
    check_env(single, skip_render_check=True)
    parallel = ParallelADMM(te_gym.parallel_env(NAME, scenario=diamond()), 50)
    parallel_api_test(parallel)
    single, parallel = pickle.loads(pickle.dumps((single, parallel)))
    single.reset()
    parallel.reset()
    assert single.step([[1, 0, 0]])[1] == pytest.approx(1)
    assert parallel.step({"pair_0_3": [1, 0, 0]})[1] == pytest.approx({"pair_0_3": 1})


def test_what_cannot_be_refined_is_refused():
    with pytest.raises(InputError, match='not "mlu"'):
        ADMM(gym.make(NAME, scenario=diamond(), objective="mlu"))
    with pytest.raises(InputError, match="not SyncVectorEnv"):
        VectorADMM(gym.make_vec(NAME, 2, "sync", scenario=diamond()))
