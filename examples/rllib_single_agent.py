"""RLlib's PPO with one agent, from an id to a result file.

pip install "ray[rllib]" torch
"""

from local_ray import local_ray  # isort: skip (it sets what Ray reads at import)

import os

import numpy as np
import torch
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module.default_model_config import DefaultModelConfig

import te_gym

TASK = os.environ.get("TASK", "Allocation-Demo-v0")
STEPS = int(os.environ.get("STEPS", "5120"))
BATCH = 512

config = (
    PPOConfig()
    .environment(f"te_gym:TEGymFlat/{TASK}")
    # An episode lasts one step, and RLlib's vector resets on the next call. RLlib takes that
    # call as the start of an episode, so its reward of 0 is never counted or trained on.
    .env_runners(num_env_runners=0, num_envs_per_env_runner=32)
    .rl_module(model_config=DefaultModelConfig(fcnet_hiddens=[64, 64], free_log_std=True))
    .training(
        train_batch_size_per_learner=BATCH,
        minibatch_size=128,
        num_epochs=2,
        lr=1e-3,
        use_kl_loss=False,
    )
    .debugging(seed=0)
)


@torch.no_grad()
def policy(observation: np.ndarray) -> torch.Tensor:
    output = algorithm.get_module().forward_inference({"obs": torch.tensor(observation)[None]})
    mean, _log_std = output["action_dist_inputs"][0].chunk(2)
    return mean.clamp(-1, 1)


with local_ray():
    algorithm = config.build_algo()
    untrained = te_gym.evaluate(TASK, te_gym.from_policy(policy, "untrained", flat=True))
    print(f"untrained: {untrained.mean['score']:.3f}")

    for _ in range(STEPS // BATCH):
        algorithm.train()

    method = te_gym.from_policy(policy, "rllib-ppo", flat=True, training_steps=STEPS)
    result = te_gym.evaluate(TASK, method)
    result.save("runs/rllib-ppo.json")
    print(f"trained: {result.mean['score']:.3f}")
    algorithm.stop()
