"""TorchRL's PPO, from an id to a result file.

pip install torchrl
"""

import os

import numpy as np
import torch
from tensordict.nn import AddStateIndependentNormalScale, TensorDictModule
from torchrl.collectors import Collector
from torchrl.envs import GymEnv
from torchrl.modules import MLP, IndependentNormal, ProbabilisticActor, ValueOperator
from torchrl.objectives import ClipPPOLoss
from torchrl.objectives.value import GAE

import te_gym

TASK = os.environ.get("TASK", "Allocation-Demo-v0")
STEPS = int(os.environ.get("STEPS", "15360"))

torch.manual_seed(0)
# An episode lasts one step. The collector resets a single environment itself, and wastes no step.
env = GymEnv(f"TEGymFlat/{TASK}")
env.set_seed(0)
(inputs,), (outputs,) = env.observation_spec["observation"].shape, env.action_spec.shape

mean = MLP(inputs, outputs, num_cells=[64, 64])
scale = AddStateIndependentNormalScale(outputs, init_value=-1.0)
actor = ProbabilisticActor(
    TensorDictModule(torch.nn.Sequential(mean, scale), ["observation"], ["loc", "scale"]),
    in_keys=["loc", "scale"],
    distribution_class=IndependentNormal,
    return_log_prob=True,
)
critic = ValueOperator(MLP(inputs, 1, num_cells=[64, 64]), in_keys=["observation"])
advantage = GAE(gamma=0.99, lmbda=0.95, value_network=critic, average_gae=True)
loss = ClipPPOLoss(actor, critic, entropy_bonus=False)
optimiser = torch.optim.Adam(loss.parameters(), 1e-3)


@torch.no_grad()
def policy(observation: np.ndarray) -> torch.Tensor:
    return mean(torch.tensor(observation)).clamp(-1, 1)


untrained = te_gym.evaluate(TASK, te_gym.from_policy(policy, "untrained", flat=True))
print(f"untrained: {untrained.mean['score']:.3f}")

for batch in Collector(env, actor, frames_per_batch=256, total_frames=STEPS):
    with torch.no_grad():
        advantage(batch)
    for _ in range(2):
        for part in batch[torch.randperm(len(batch))].split(128):
            losses = loss(part)
            optimiser.zero_grad()
            (losses["loss_objective"] + losses["loss_critic"]).backward()
            optimiser.step()

method = te_gym.from_policy(policy, "torchrl-ppo", flat=True, training_steps=STEPS)
result = te_gym.evaluate(TASK, method)
result.save("runs/torchrl-ppo.json")
print(f"trained: {result.mean['score']:.3f}")
