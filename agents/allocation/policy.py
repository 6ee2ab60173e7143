"""What a model decides."""

import torch
from torch import Tensor, nn

from te_gym import Context

from ..batched import BatchedSimulator, State
from ..devices import choose_device
from .coma import to_splits
from .settings import Settings


def simulator_for(context: Context) -> BatchedSimulator:
    objective, penalty = context.options["objective"], context.options["penalty"]
    return BatchedSimulator(context.scenario, objective, penalty, choose_device(context.device))


@torch.no_grad()
def decide(
    model: nn.Module, simulator: BatchedSimulator, state: State, settings: Settings
) -> tuple[Tensor, Tensor]:
    """The splits at the mean of the policy, before and after ADMM."""
    splits = to_splits(model(simulator, state), state.live)
    if simulator.mlu:
        return splits, splits
    return splits, simulator.admm(state, splits, settings.admm_iterations, settings.admm_rho)
