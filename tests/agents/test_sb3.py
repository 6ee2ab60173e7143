import gymnasium as gym
import numpy as np
import pytest

import te_gym
from te_gym.agents import to_sb3
from te_gym.envs import SiteLevel
from te_gym.errors import InputError, TEGymError
from te_gym.methods.runs import curve_of, read_run, train

from cases import DEMOS, SMALL_TASK

pytest.importorskip("stable_baselines3")

import torch
from safetensors.torch import load_file

from te_gym.agents.sb3.train import AlgorithmTrainer

BRIEF = {"steps": 24, "validate_every": 8, "validate_on": 2, "num_envs": 2, "width": 4}
ALGORITHMS = {
    "ppo": BRIEF | {"n_steps": 2, "batch_size": 4},
    "a2c": BRIEF,
    "sac": BRIEF | {"learning_starts": 10, "batch_size": 4, "buffer_size": 12},
    "td3": BRIEF | {"learning_starts": 2, "batch_size": 4},
}


@pytest.mark.parametrize("length", [1, 2])
@pytest.mark.parametrize("task", DEMOS)
def test_the_adapter_plays_as_a_single_environment_does(task, length):
    envs = to_sb3(gym.make_vec(f"TEGym/{task}", 3, episode_length=length))
    env = gym.make(f"TEGym/{task}", episode_length=length)
    env = SiteLevel(env) if "Endpoint" in task else env
    envs.seed(1)
    seen, random = envs.reset(), np.random.default_rng(0)
    observation, _ = env.reset(options=envs.reset_infos[2])
    for step in range(1, length + 1):
        np.testing.assert_equal({key: seen[key][2] for key in seen}, observation)
        actions = random.choice([-1, -0.5, 0.25, 1], (3, *envs.action_space.shape))
        own = actions[2] if "CriticalFlow" in task else (actions[2] + 1) / 2
        seen, rewards, dones, infos = envs.step(actions)
        observation, reward, _, truncated, info = env.step(own.reshape(env.action_space.shape))
        assert (rewards[2], dones[2]) == (pytest.approx(reward), step == length)
        last = infos[2].pop("terminal_observation", None)
        assert infos[2] == pytest.approx(info | {"TimeLimit.truncated": truncated})
        np.testing.assert_equal(last, observation if dones[2] else None)


def test_the_adapter_refuses_what_is_not_a_native_vector():
    with pytest.raises(InputError, match="native vector"):
        to_sb3(gym.make_vec("TEGym/Allocation-Demo-v0", 2, "sync"))


@pytest.mark.parametrize("policy", ["mlp", "graph"])
@pytest.mark.parametrize("task", DEMOS)
@pytest.mark.parametrize("agent", ALGORITHMS)
def test_each_trains_everywhere_and_is_scored(agent, task, policy, tmp_path):
    train(te_gym.load_task(task), agent, tmp_path, settings=ALGORITHMS[agent] | {"policy": policy})
    curve = curve_of((tmp_path / "curve.csv").read_bytes())
    assert [point["step"] for point in curve] == [0, 8, 16, 24]
    assert load_file(tmp_path / "checkpoint.safetensors")["model.out.weight"].any()  # it began at 0
    result = te_gym.evaluate(task, tmp_path, steps=2)
    assert (result.training.steps, result.mean["score"] > 0.3) == (24, True)


@pytest.mark.parametrize("agent", ALGORITHMS)
def test_a_resumed_run_ends_as_an_unbroken_one(agent, tmp_path, monkeypatch):
    task, real = te_gym.load_task("CriticalFlow-Demo-v0"), AlgorithmTrainer.advance
    train(task, agent, tmp_path / "whole", seed=5, settings=ALGORITHMS[agent])

    def once(trainer, done):
        if stretches:
            raise KeyboardInterrupt
        stretches.append(True)
        return real(trainer, done)

    monkeypatch.setattr(AlgorithmTrainer, "advance", once)
    for _ in range(2):
        stretches = []
        with pytest.raises(KeyboardInterrupt):
            train(task, agent, tmp_path / "broken", seed=5, settings=ALGORITHMS[agent])
    stretches = []
    train(task, agent, tmp_path / "broken")
    a, b = (load_file(tmp_path / name / "checkpoint.safetensors") for name in ("whole", "broken"))
    assert a.keys() == b.keys()
    assert all(torch.equal(a[name], b[name]) for name in a)


def test_the_graph_policy_learns_and_its_weights_fit_another_network(small_task, tmp_path):
    task, settings = te_gym.load_task(small_task), {"policy": "graph", "validate_on": 64}
    train(task, "ppo", tmp_path / "start", settings=settings | {"steps": 0})
    train(task, "ppo", tmp_path / "run", settings=settings | {"steps": 8192})
    for scored in (task, "Allocation-Demo-v0"):
        start, learned, even = (
            te_gym.evaluate(scored, agent, steps=40).mean["score"]
            for agent in (tmp_path / "start", tmp_path / "run", "even-split")
        )
        assert start == pytest.approx(even)
        assert learned > start + 0.01
    assert sum(map(torch.numel, load_file(tmp_path / "run/weights.safetensors").values())) < 1000


def test_weights_are_refused_where_they_do_not_fit(small_task, tmp_path):
    train(te_gym.load_task(small_task), "a2c", tmp_path / "run", settings=BRIEF)
    with pytest.raises(InputError, match=r"only fits the links and paths of small\.yaml"):
        te_gym.evaluate("Allocation-Demo-v0", tmp_path / "run")
    with pytest.raises(InputError, match="ships no weights"):
        te_gym.evaluate(small_task, "a2c")


@pytest.mark.parametrize("agent", ["ppo", "td3"])
def test_a_run_that_diverges_says_so(agent, small_task, tmp_path):
    settings = ALGORITHMS[agent] | {"learning_rate": 1e30}
    with pytest.raises(TEGymError, match="diverged"):
        train(te_gym.load_task(small_task), agent, tmp_path / "run", settings=settings)


def test_settings_come_from_a_file_and_then_from_flags(te, tmp_path):
    (tmp_path / "task.yaml").write_text(SMALL_TASK)
    (tmp_path / "ppo.yaml").write_text("steps: 9\nlearning_rate: 2e-4\npolicy: graph\n")
    arguments = "train", "task.yaml", "--agent", "ppo", "--settings", "ppo.yaml", "--out"
    te(*arguments, "run", "--steps", 0)
    settings = read_run(tmp_path / "run").settings
    assert [settings[key] for key in ("steps", "learning_rate", "width")] == [0, 2e-4, 16]
    (tmp_path / "ppo.yaml").write_text("n_epoch: 3\n")
    with pytest.raises(SystemExit, match="did you mean 'n_epochs'"):
        te(*arguments, "other")
    assert not (tmp_path / "other").exists()


def test_a_command_keeps_a_setting_that_equals_another_policys_default(small_task, tmp_path):
    settings = {"policy": "graph", "width": 64, "steps": 0, "validate_on": 1}
    train(te_gym.load_task(small_task), "ppo", tmp_path / "run", settings=settings)
    assert "--set width=64" in te_gym.evaluate(small_task, tmp_path / "run", steps=1).command
