"""Stable-Baselines3's PPO, from an id to a result file.

pip install stable-baselines3
"""

import os

from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env

import te_gym

TASK = os.environ.get("TASK", "Allocation-Demo-v0")
STEPS = int(os.environ.get("STEPS", "20480"))

# An episode lasts one step. Stable-Baselines3 resets within that step, so no call is wasted.
envs = make_vec_env(f"TEGymFlat/{TASK}", n_envs=8, seed=0)
model = PPO(
    "MlpPolicy",
    envs,
    n_steps=32,
    batch_size=128,
    n_epochs=2,
    learning_rate=1e-3,
    policy_kwargs={"log_std_init": -1},
    seed=0,
    device="cpu",
)
untrained = te_gym.evaluate(TASK, te_gym.from_policy(model, "untrained", flat=True))
print(f"untrained: {untrained.mean['score']:.3f}")

model.learn(STEPS)

result = te_gym.evaluate(TASK, te_gym.from_policy(model, "sb3-ppo", flat=True))
result.save("runs/sb3-ppo.json")
print(f"trained: {result.mean['score']:.3f}")
