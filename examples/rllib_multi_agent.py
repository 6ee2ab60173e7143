"""RLlib's PPO with an agent for each sending node. The agents share one policy.

pip install "ray[rllib]" torch
"""

from local_ray import local_ray  # isort: skip (it sets what Ray reads at import)

import os

import numpy as np
import torch
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.core.rl_module.default_model_config import DefaultModelConfig
from ray.rllib.env.wrappers.pettingzoo_env import ParallelPettingZooEnv
from ray.tune.registry import register_env

import te_gym

TASK = os.environ.get("TASK", "Allocation-Demo-v0")
STEPS = int(os.environ.get("STEPS", "1024"))
BATCH = 128

# Each agent is paid for the difference that it makes, which is less noisy than the team's score.
OPTIONS = {"agents": "source", "flat": True, "reward": "difference"}
register_env("team", lambda _: ParallelPettingZooEnv(te_gym.parallel_env(TASK, **OPTIONS)))

config = (
    PPOConfig()
    .environment("team")
    # An episode lasts one step, and RLlib's vector resets on the next call. RLlib takes that
    # call as the start of an episode, so its reward of 0 is never counted or trained on.
    .env_runners(num_env_runners=0, num_envs_per_env_runner=8)
    .multi_agent(policies={"shared"}, policy_mapping_fn=lambda *_, **__: "shared")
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
def policy(view: np.ndarray) -> torch.Tensor:
    output = algorithm.get_module("shared").forward_inference({"obs": torch.tensor(view)[None]})
    mean, _log_std = output["action_dist_inputs"][0].chunk(2)
    return mean.clamp(-1, 1)


with local_ray():
    algorithm = config.build_algo()
    untrained = te_gym.evaluate(
        TASK, te_gym.from_policy(policy, "untrained", flat=True, agents="source")
    )
    print(f"untrained: {untrained.mean['score']:.3f}")

    for _ in range(STEPS // BATCH):
        algorithm.train()

    method = te_gym.from_policy(
        policy, "rllib-ippo", flat=True, agents="source", training_steps=STEPS
    )
    result = te_gym.evaluate(TASK, method)
    result.save("runs/rllib-ippo.json")
    print(f"trained: {result.mean['score']:.3f}")
    algorithm.stop()
