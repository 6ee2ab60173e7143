"""Records the linear program as a Minari dataset, loads that back, and clones its behaviour.

pip install "minari[create,hdf5]" torch
"""

import os
import tempfile
from pathlib import Path

import gymnasium as gym
import minari
import numpy as np
import torch

import te_gym

TASK, DATASET, EPISODES, LENGTH = "Allocation-Demo-v0", "te-gym/demo/lp-all-v0", 40, 50

Path("runs").mkdir(exist_ok=True)
os.environ["MINARI_DATASETS_PATH"] = tempfile.mkdtemp(prefix="minari-", dir=Path("runs").resolve())

# The baseline reads the task's own observations, so this is not the flat form.
env = minari.DataCollector(gym.make(f"TEGym/{TASK}", episode_length=LENGTH), record_infos=True)
task = te_gym.load_task(TASK)
context = te_gym.Context(TASK, task.environment, task.scenario, task.options, 0, "cpu")
baseline = te_gym.methods.installed_method("lp-all")(context)
for episode in range(EPISODES):
    observation, _ = env.reset(seed=episode)
    for _ in range(LENGTH):
        observation, *_ = env.step(baseline(observation).astype(np.float32))
env.create_dataset(DATASET, algorithm_name="lp-all", description="Synthetic traffic")
env.close()

dataset = minari.load_dataset(DATASET)
episodes = list(dataset.iterate_episodes())
demands = torch.tensor(np.concatenate([each.observations["demand"][:-1] for each in episodes]))
splits = torch.tensor(np.concatenate([each.actions for each in episodes]))
usual = demands.mean(0)

torch.manual_seed(0)
shape = dataset.recover_environment().action_space.shape
network = torch.nn.Sequential(
    torch.nn.Linear(len(usual), 256),
    torch.nn.ReLU(),
    torch.nn.Linear(256, shape[0] * shape[1]),
    torch.nn.Unflatten(-1, shape),
)


def logits(demand: torch.Tensor) -> torch.Tensor:
    return network(demand / usual - 1)


@torch.no_grad()
def policy(observation: dict[str, np.ndarray]) -> torch.Tensor:
    return logits(torch.tensor(observation["demand"])).softmax(-1)


untrained = te_gym.evaluate(TASK, te_gym.from_policy(policy, "untrained"))
print(f"untrained: {untrained.mean['score']:.3f}")

optimiser = torch.optim.Adam(network.parameters(), 1e-3)
for _ in range(2000):
    rows = torch.randint(len(demands), (64,))
    optimiser.zero_grad()
    (-splits[rows] * logits(demands[rows]).log_softmax(-1)).mean().backward()
    optimiser.step()

steps = int(dataset.total_steps)
method = te_gym.from_policy(policy, "minari-bc", training_steps=steps)
result = te_gym.evaluate(TASK, method)
result.save("runs/minari-bc.json")
print(f"trained: {result.mean['score']:.3f}")
