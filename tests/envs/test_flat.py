"""The flat form, against the native one."""

from functools import partial

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env, data_equivalence
from pettingzoo.test import parallel_api_test

import te_gym
from te_gym.envs import ADMM, ParallelADMM, SiteLevel
from te_gym.errors import InputError

from cases import DEMOS, SEEDS, TASKS, diamond, flow_scenario, random_scenario

RULES = {
    "flow": ("Allocation-v0", {}),
    "mlu": ("Allocation-v0", {"objective": "mlu"}),
    "critical": ("CriticalFlow-v0", {"default_routing": "ecmp", "max_flows": 5}),
    "range": ("RangeRouting-v0", {"history": 2}),
    "endpoint": ("Endpoint-v0", {}),
}


def case(kind, seed):
    scenario = (flow_scenario if kind == "endpoint" else random_scenario)(seed)
    name, options = RULES[kind]
    return name, options | {"scenario": scenario, "split": "all", "episode_length": 3}


def any_routing(kind, space, mask, random):
    """One in the native form, and the flat action that the manual gives for it."""
    if kind == "critical":
        return (bids := random.uniform(-1, 1, space.shape)), bids
    mask = mask[:, None] if kind == "endpoint" else mask
    splits = random.random(space.shape) * (random.random(space.shape) < 0.6) * mask
    sent = random.choice([0.0, 0.3, 1.0, 1.0], (*space.shape[:-1], 1))
    splits *= sent / splits.sum(-1, keepdims=True).clip(min=1e-12)
    return splits, np.where(mask.sum(-1, keepdims=True) == 1, splits, 2 * splits) - 1


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", RULES)
def test_any_routing_has_a_flat_action_that_scores_the_same_in_every_interface(kind, seed):
    (name, options), random = case(kind, seed), np.random.default_rng(seed)
    native, flat = (gym.make(f"{space}/{name}", **options) for space in ("TEGym", "TEGymFlat"))
    native = SiteLevel(native) if kind == "endpoint" else native
    vector = gym.make_vec(f"TEGymFlat/{name}", 2, **options)
    team = te_gym.parallel_env(name, agents="demand", flat=True, **options)
    for env in (native, flat, vector, team):
        env.reset(options={"index": 1})
    for _ in range(3):
        routing, action = any_routing(
            kind, native.action_space, options["scenario"].paths.mask, random
        )
        _, reward, *_, info = native.step(routing)
        seen, *outcome, flat_info = flat.step(action.ravel())
        assert seen in flat.observation_space
        assert (outcome[0], flat_info) == (pytest.approx(reward), pytest.approx(info))
        many, rewards, *_, infos = vector.step(np.tile(action.ravel(), (2, 1)))
        last = infos["final_obs"][1] if "final_obs" in infos else many[1]
        assert (rewards[1], last.tolist()) == (outcome[0], pytest.approx(seen.tolist(), abs=1e-5))
        each = dict(zip(team.agents, action.reshape(len(action), -1), strict=True))
        views, rewards, *_ = team.step(each)
        assert set(rewards.values()) == {outcome[0]}
        assert all(views[agent] in team.observation_space(agent) for agent in views)
        np.testing.assert_array_equal(team.state(), seen)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["flow", "mlu", "range"])
def test_all_zeros_scores_exactly_as_an_even_split(kind, seed):
    name, options = case(kind, seed)
    context = te_gym.Context("", name, options["scenario"], {}, 0, "cpu")
    even = te_gym.methods.installed_method("even-split")(context)
    native, flat = (gym.make(f"TEGym/{name}", flat=flat, **options) for flat in (False, True))
    team = te_gym.parallel_env(name, agents="source", flat=True, **options)
    for index in range(4):
        seen, *_ = (env.reset(options={"index": index})[0] for env in (native, flat, team))
        zeros = {agent: np.zeros(team.action_space(agent).shape) for agent in team.agents}
        rewards = {flat.step(np.zeros(flat.action_space.shape))[1], *team.step(zeros)[1].values()}
        assert rewards == {native.step(even(seen))[1]}


def test_all_zeros_is_no_critical_flow_and_rejects_no_flow():
    for task, key in ("CriticalFlow-Demo-v0", "critical_flows"), ("Endpoint-Demo-v0", "rejected"):
        env = gym.make(f"TEGymFlat/{task}")
        env.reset(seed=0)
        assert env.step(np.zeros(env.action_space.shape))[-1][key] == 0


@pytest.mark.parametrize("task", TASKS)
def test_observations_are_of_order_one_on_traffic_that_the_scaling_never_saw(task):
    envs = gym.make_vec(f"TEGymFlat/{task}", 8, split="validation", episode_length=1)
    seen = envs.reset(seed=0)[0]
    assert seen in envs.observation_space
    assert 0.05 < np.sqrt(np.mean(seen**2)) < 3
    assert seen.std(axis=0).max() > 0.3
    assert np.mean(np.abs(seen) >= 10) < 1e-3


def test_the_scaling_knows_neither_the_unit_nor_the_test_traffic():
    def first(scenario):
        env = gym.make("TEGymFlat/Allocation-v0", scenario=scenario, split="validation")
        return env.reset(options={"index": 0})[0]

    seen = first(random_scenario(1))
    np.testing.assert_allclose(first(random_scenario(1, unit=1e9)), seen, atol=1e-5)
    np.testing.assert_array_equal(first(random_scenario(1).without_test()), seen)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("task", DEMOS)
def test_the_checkers_pass_and_a_stored_spec_makes_it_again(task):
    env = gym.make(f"te_gym:TEGymFlat/{task}", episode_length=3)
    check_env(env.unwrapped)
    assert env.unwrapped.action_space == gym.spaces.Box(-1, 1, env.action_space.shape[:1])
    again = gym.make(EnvSpec.from_json(env.spec.to_json()))
    assert data_equivalence(again.reset(seed=1), env.reset(seed=1), exact=True)
    parallel_api_test(te_gym.parallel_env(f"TEGymFlat/{task}", agents="source", episode_length=2))


def test_misuse_is_named():
    options = {"scenario": diamond(), "split": "all", "flat": True}
    env = gym.make("TEGym/Allocation-v0", **options).unwrapped
    env.reset()
    for act, cause in [
        (partial(env.step, np.zeros((1, 3))), r"expected \(3,\)"),
        (partial(env.step, [0, np.nan, 0]), r"action\[1\] is NaN"),
        (partial(ADMM, env), "wraps an AllocationEnv"),
        (partial(ParallelADMM, te_gym.parallel_env("Allocation-v0", **options)), "not the flat"),
    ]:
        with pytest.raises(InputError, match=cause):
            act()
