"""Tianshou's PPO through its procedural interface, from an id to a result file.

pip install tianshou
"""

import os

import gymnasium as gym
import numpy as np
import torch
from tianshou.algorithm import PPO
from tianshou.algorithm.modelfree.reinforce import ProbabilisticActorPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv
from tianshou.trainer import OnPolicyTrainerParams
from tianshou.utils.net.common import Net
from tianshou.utils.net.continuous import ContinuousActorProbabilistic, ContinuousCritic
from torch.distributions import Independent, Normal

import te_gym

TASK = os.environ.get("TASK", "Allocation-Demo-v0")
STEPS = int(os.environ.get("STEPS", "20480"))

torch.manual_seed(0)
np.random.seed(0)  # noqa: NPY002 (Tianshou shuffles with the global generator)
env = gym.make(f"TEGymFlat/{TASK}")
# An episode lasts one step. Tianshou resets a finished copy itself, and wastes no step.
envs = DummyVectorEnv([lambda: gym.make(f"TEGymFlat/{TASK}")] * 32)
envs.seed(0)


def body() -> Net:
    shape = env.observation_space.shape
    return Net(state_shape=shape, hidden_sizes=[64, 64], activation=torch.nn.Tanh)


actor = ContinuousActorProbabilistic(
    preprocess_net=body(), action_shape=env.action_space.shape, unbounded=True
)
torch.nn.init.constant_(actor.sigma_param, -1.0)
policy = ProbabilisticActorPolicy(
    actor=actor,
    dist_fn=lambda output: Independent(Normal(*output), 1),
    action_space=env.action_space,
    action_scaling=False,
    deterministic_eval=True,
)
algorithm = PPO(
    policy=policy,
    critic=ContinuousCritic(preprocess_net=body()),
    optim=AdamOptimizerFactory(lr=1e-3),
    ent_coef=0.0,
)
method = te_gym.from_policy(policy.compute_action, "tianshou-ppo", flat=True, training_steps=STEPS)
print(f"untrained: {te_gym.evaluate(TASK, method).mean['score']:.3f}")

algorithm.run_training(
    OnPolicyTrainerParams(
        training_collector=Collector(algorithm, envs, VectorReplayBuffer(256, len(envs))),
        max_epochs=1,
        epoch_num_steps=STEPS,
        collection_step_num_env_steps=256,
        update_step_num_repetitions=2,
        batch_size=128,
        show_progress=False,
    )
)

result = te_gym.evaluate(TASK, method)
result.save("runs/tianshou-ppo.json")
print(f"trained: {result.mean['score']:.3f}")
