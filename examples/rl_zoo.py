"""RL Zoo's training command, with the settings in rl_zoo.yml, and then a result file.

pip install rl_zoo3
"""

import os
import subprocess
import sys
from pathlib import Path

from rl_zoo3.utils import get_model_path
from stable_baselines3 import PPO

import te_gym

TASK = os.environ.get("TASK", "Allocation-Demo-v0")
STEPS = os.environ.get("STEPS", "20480")
ID, FOLDER = f"TEGymFlat/{TASK}", "runs/rl-zoo"


def train(*options: str) -> PPO:
    # An episode lasts one step. Stable-Baselines3 resets within that step, so no call is wasted.
    command = [sys.executable, "-m", "rl_zoo3.train", "--algo", "ppo", "--seed", "0"]
    command += ["--gym-packages", "te_gym", "--env", ID, "--log-folder", FOLDER]
    command += ["--conf-file", str(Path(__file__).with_suffix(".yml"))]
    subprocess.run([*command, "--device", "cpu", "--verbose", "0", *options], check=True)
    _, latest, _ = get_model_path(0, FOLDER, "ppo", ID.replace("/", "-"))
    return PPO.load(latest, device="cpu")


# A run whose learning rate is 0 saves the policy that training starts from.
model = train("--n-timesteps", "1", "--hyperparams", "learning_rate:0.0")
untrained = te_gym.evaluate(TASK, te_gym.from_policy(model, "untrained", flat=True))
print(f"untrained: {untrained.mean['score']:.3f}")

model = train("--n-timesteps", STEPS)

method = te_gym.from_policy(model, "rl-zoo-ppo", flat=True)
result = te_gym.evaluate(TASK, method)
result.save("runs/rl-zoo-ppo.json")
print(f"trained: {result.mean['score']:.3f}")
