"""Direct loss minimisation, which Teal's section 5.7 tries in place of COMA*."""

import torch
from torch import Tensor

from ..batched import BatchedSimulator, State, ratio
from .coma import to_splits


def surrogate_loss(
    simulator: BatchedSimulator, state: State, logits: Tensor
) -> tuple[Tensor, Tensor]:
    """The loss of appendix A, and the mean reward as `coma_loss` counts it.

    The surrogate is the flow that is offered, less all load above capacity. MLU needs none.
    """
    splits = to_splits(logits, state.live)
    value, total = simulator.value(state, splits), state.demand.sum(0)
    if simulator.mlu:
        loss = torch.where(value > 0, value, 1).log().mean()
        return loss, -loss.detach()
    offered = ((splits * simulator.worth).sum(1) * state.demand).sum(0)
    excess = (simulator.load(state, splits) - state.capacity).relu().sum(0)
    return ratio(excess - offered, total).mean(), ratio(value, total).mean().detach()
