"""BenchMARL's MAPPO: an agent for each sending node, and a critic that sees the whole state.

pip install benchmarl
"""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import torch
from benchmarl.algorithms import MappoConfig
from benchmarl.environments.pettingzoo.common import PettingZooClass
from benchmarl.experiment import Experiment, ExperimentConfig
from benchmarl.models import MlpConfig
from tensordict import TensorDict
from torchrl.envs import EnvBase, ExplorationType, PettingZooWrapper, set_exploration_type

import te_gym

TASK = os.environ.get("TASK", "Allocation-Demo-v0")
STEPS = int(os.environ.get("STEPS", "1280"))


class Task(PettingZooClass):
    """BenchMARL takes no ids: a task that it does not ship is declared by a class."""

    def get_env_fun(
        self, num_envs: int, continuous_actions: bool, seed: int | None, device: str
    ) -> Callable[[], EnvBase]:
        # The difference that an agent makes is a less noisy reward than the team's score.
        team = partial(
            te_gym.parallel_env, self.name, agents="source", flat=True, reward="difference"
        )
        return lambda: PettingZooWrapper(team(), return_state=True, seed=seed, device=device)

    def supports_continuous_actions(self) -> bool:
        return True


config = ExperimentConfig.get_from_yaml()
config.loggers, config.create_json, config.evaluation = [], False, False  # by default, W&B online
config.save_folder = "runs"
config.max_n_frames, config.lr = STEPS, 3e-3
# An episode lasts one step. TorchRL's collector resets each copy itself, and wastes no step.
config.on_policy_n_envs_per_worker = 1
config.on_policy_collected_frames_per_batch = 128
config.on_policy_minibatch_size, config.on_policy_n_minibatch_iters = 64, 4

Path("runs").mkdir(exist_ok=True)
model = MlpConfig(num_cells=[64, 64], layer_class=torch.nn.Linear, activation_class=torch.nn.Tanh)
experiment = Experiment(
    task=Task(TASK, {"max_cycles": 1}),
    algorithm_config=replace(MappoConfig.get_from_yaml(), scale_mapping="biased_softplus_0.5"),
    model_config=model,
    critic_model_config=model,
    seed=0,
    config=config,
)
agents = len(experiment.group_map["source"])


@torch.no_grad()
@set_exploration_type(ExplorationType.DETERMINISTIC)
def policy(view: np.ndarray) -> torch.Tensor:
    """The shared actor wants a row for each agent, so it is given this view in every row."""
    rows = TensorDict({"observation": torch.tensor(view).expand(agents, -1)}, [agents])
    return experiment.policy(TensorDict({"source": rows}))["source", "action"][0]


untrained = te_gym.evaluate(
    TASK, te_gym.from_policy(policy, "untrained", flat=True, agents="source")
)
print(f"untrained: {untrained.mean['score']:.3f}")

experiment.run()

method = te_gym.from_policy(
    policy, "benchmarl-mappo", flat=True, agents="source", training_steps=STEPS
)
result = te_gym.evaluate(TASK, method)
result.save("runs/benchmarl-mappo.json")
print(f"trained: {result.mean['score']:.3f}")
