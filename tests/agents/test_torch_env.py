"""`torch_env`, held to the environments that give the scores."""

import subprocess
import sys

import numpy as np
import pytest
from gymnasium.error import ResetNeeded

import te_gym
from te_gym.agents import torch_env
from te_gym.errors import InputError
from te_gym.tasks.registration import single_env, vector_env

from cases import OBJECTIVES, diamond, random_action, random_scenario

torch = pytest.importorskip("torch")

from torch.utils._pytree import tree_map  # noqa: E402

WINDOWS = {"history": 2, "horizon": 2}
each_kind = pytest.mark.parametrize(
    ("name", "options"),
    [
        *(("Allocation-v0", {"objective": objective}) for objective in OBJECTIVES),
        ("Allocation-v0", {"oracle": False}),
        ("Allocation-v0", {"oracle": False, "objective": "mlu"}),
        ("Allocation-v0", {"flat": True}),
        ("RangeRouting-v0", WINDOWS),
        ("RangeRouting-v0", WINDOWS | {"objective": "worst"}),
        ("RangeRouting-v0", WINDOWS | {"flat": True}),
    ],
)


def assert_close(found, expected):
    tree_map(lambda a, b: np.testing.assert_allclose(a, b, 2e-5, 2e-5), found, expected)


@each_kind
@pytest.mark.parametrize("seed", range(3))
def test_it_plays_as_the_native_vector(name, options, seed):
    scenario, random = random_scenario(seed, 7.0, 14), np.random.default_rng(seed)
    options = options | {"scenario": scenario, "split": "all", "episode_length": 3}
    ours, theirs = torch_env(name, 4, **options), vector_env(name, num_envs=4, **options)
    assert ours.observation_space == theirs.observation_space
    assert ours.action_space == theirs.action_space
    (seen, first), (expected, _) = ours.reset(seed=seed), theirs.reset(seed=seed)
    assert_close(seen, expected)
    for step in range(1, 7):
        actions = np.array([random_action(scenario, random) for _ in range(4)])
        actions = actions.reshape(ours.action_space.shape)
        (seen, *found, info), (expected, *wanted, whole) = ours.step(actions), theirs.step(actions)
        assert_close(found, wanted)
        assert info.keys() == first.keys()
        figures = {key for key in whole if not key.startswith(("_", "final", "index", "delay"))}
        assert_close({key: info[key] for key in figures}, {key: whole[key] for key in figures})
        if step % 3 == 0:
            assert_close(tree_map(lambda x: x[1], info["final_obs"]), whole["final_obs"][1])
            expected, _ = theirs.reset(options={"index": info["index"]})
        assert_close(seen, expected)


@each_kind
def test_the_gradient_is_that_of_the_real_reward(name, options):
    options, random = options | {"scenario": random_scenario(2, 7.0)}, np.random.default_rng(0)
    batch, real = torch_env(name, 1, dtype=torch.float64, **options), single_env(name, **options)
    action = random.uniform(0.05, 0.5, real.action_space.shape)

    def reward(action):
        real.reset(options={"index": 1})
        return real.step(action)[1]

    batch.reset(options={"index": 1})
    given = torch.tensor(action[None], requires_grad=True)
    (slope,) = torch.autograd.grad(batch.step(given)[1].sum(), given)
    assert slope.any()
    for way in random.normal(0, 1e-7, (3, *action.shape)):
        change = (reward(action + way) - reward(action - way)) / 2
        assert (slope.numpy() * way).sum() == pytest.approx(change, rel=1e-4)


def test_a_seed_fixes_the_restarts(small_task):
    def indices(task, seed):
        envs = torch_env(task, 64, oracle=False)
        envs.reset(seed=seed, options={"index": 0})
        _, _, terminated, truncated, info = envs.step(torch.ones(envs.action_space.shape))
        assert terminated.all()
        assert not truncated.any()
        return info["index"].tolist()

    assert indices(small_task, 1) == indices(te_gym.load_task(small_task), 1)
    assert indices(small_task, 1) != indices(small_task, 2)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_demand_scores_1_and_a_bad_action_nan(objective):
    envs = torch_env("Allocation-v0", 3, scenario=diamond(0), split="all", objective=objective)
    envs.reset()
    actions = torch.tensor([1, np.nan, -np.inf]).view(3, 1, 1).repeat(1, 1, 3).requires_grad_()
    reward = envs.step(actions)[1]
    np.testing.assert_equal(reward.tolist(), [1, np.nan, np.nan])
    assert not torch.autograd.grad(reward[0], actions)[0][0].any()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("CriticalFlow-v0", {}, "not CriticalFlow-v0"),
        ("RangeRouting-v0", WINDOWS | {"objective": "range"}, "needs a solver"),
        ("Allocation-v0", {"horizon": 2}, "unknown option"),
        ("Allocation-v0", {"num_envs": 0}, "num_envs"),
        ("Allocation-v0", {"device": "gpu"}, "unknown device"),
        ("Allocation-v0", {"dtype": torch.int8}, "dtype"),
    ],
)
def test_what_it_cannot_make(name, options, message):
    with pytest.raises(InputError, match=message):
        torch_env(name, scenario=random_scenario(0), **options)


def test_bad_calls():
    envs = torch_env("Allocation-v0", 2, scenario=diamond(), split="all")
    with pytest.raises(ResetNeeded):
        envs.step(torch.ones(2, 1, 3))
    for options in {"index": 1}, {"reset_mask": [True, False]}:
        with pytest.raises(InputError):
            envs.reset(options=options)
    envs.reset()
    for actions in torch.ones(1, 3), "even":
        with pytest.raises(InputError, match="actions"):
            envs.step(actions)


def test_importing_it_does_not_import_torch():
    code = "import sys; from te_gym.agents import torch_env; assert 'torch' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
