"""A trained model as a policy."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from te_gym import Context
from te_gym.benchmark.methods import Policy
from te_gym.errors import InputError

from . import storage
from .batched import BatchedSimulator, State
from .coma import to_splits
from .devices import choose_device
from .learner import AllocationLearner
from .settings import Settings


def simulator_for(context: Context, device: torch.device) -> BatchedSimulator:
    objective, penalty = context.options["objective"], context.options["penalty"]
    return BatchedSimulator(context.scenario, objective, penalty, device)


@torch.no_grad()
def decide(
    model: nn.Module, simulator: BatchedSimulator, state: State, settings: Settings
) -> tuple[Tensor, Tensor]:
    """The splits at the mean of the policy, before and after ADMM."""
    splits = to_splits(model(simulator, state), state.live)
    if simulator.mlu:
        return splits, splits
    return splits, simulator.admm(state, splits, settings.admm_iterations, settings.admm_rho)


def load_policy(learner: AllocationLearner, context: Context, path: Path) -> Policy:
    """Weights serve any network with their K, under their own kind of objective."""
    weights, tensors = storage.read(path, storage.Weights)
    objective, slots = context.options["objective"], context.scenario.paths.mask.shape[1]
    if weights.agent != learner.name:
        raise InputError(f"{path} holds weights of {weights.agent}, not of {learner.name}")
    if (weights.objective == "mlu") != (objective == "mlu"):
        raise InputError(f"{path} was trained for {weights.objective}, not for {objective}")
    if weights.slots != slots:
        raise InputError(f"{path} was trained on {weights.slots} paths a pair, not on {slots}")
    model = learner.build(slots, weights.settings)
    storage.restore(model, tensors, path)
    simulator = simulator_for(context, choose_device(context.device))
    model.to(simulator.device).eval()

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        state = simulator.state(observation["demand"][None], observation["capacity"][None])
        return decide(model, simulator, state, weights.settings)[1][..., 0].cpu().numpy()

    return policy
