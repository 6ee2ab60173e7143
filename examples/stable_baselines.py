"""Stable-Baselines3 with its own policy, trained on the native vector and then scored."""

import gymnasium as gym
from stable_baselines3 import PPO

import te_gym
from te_gym.agents import to_sb3

TASK = "Allocation-Demo-v0"

envs = to_sb3(gym.make_vec(f"TEGym/{TASK}", num_envs=64))
model = PPO(
    "MultiInputPolicy",
    envs,
    n_steps=4,
    n_epochs=2,
    learning_rate=1e-3,
    policy_kwargs={"log_std_init": -1},
    seed=0,
    device="cpu",
).learn(12_000)


def my_ppo(context: te_gym.Context) -> object:
    shape = context.scenario.paths.mask.shape
    return lambda seen: (model.predict(seen, deterministic=True)[0].reshape(shape) + 1) / 2


print(f"mean score: {te_gym.evaluate(TASK, my_ppo).mean['score']:.3f}")
