"""COMA*, the multi-agent policy gradient of Teal's appendix B. Each pair is an agent."""

import torch
from torch import Tensor

from te_gym.agents.nn import BatchedSimulator, State, ratio

_NEVER = -1e4  # a logit that a softmax turns into exactly 0
_MARGIN = 5.0  # in logits: a share of 0.7% of the largest


def shares(logits: Tensor, live: Tensor) -> Tensor:
    """A softmax over each pair's live paths, and over one more slot, "unsent", if there is one."""
    return (logits + (1 - _open_slots(logits, live)) * _NEVER).softmax(1)


def to_splits(logits: Tensor, live: Tensor) -> Tensor:
    return shares(logits, live)[:, : live.shape[1]] * live


def coma_loss(
    simulator: BatchedSimulator, state: State, mean: Tensor, noise: Tensor, std: float
) -> tuple[Tensor, Tensor]:
    """The loss whose gradient is equation 3, and the mean reward of the sampled actions.

    The policy is a Gaussian over logits. The reward is the objective over total demand, or
    -log(MLU), so training needs no oracle.

    Args:
        mean: (D, K, B) or (D, K + 1, B), from the model.
        noise: standard normal, of that shape with a last axis of S >= 2 joint actions to sample.
    """
    samples = noise.shape[-1]
    with torch.no_grad():
        logits = mean[..., None] + std * noise
        many = state.repeated(samples)
        splits = to_splits(logits.flatten(2), many.live)
        value, slope = simulator.gradient(many, splits)
        if simulator.mlu:
            reward, slope = -torch.where(value > 0, value, 1).log(), -ratio(slope, value)
        else:
            total = many.demand.sum(0)
            reward, slope = ratio(value, total), ratio(slope, total)

        # Equation 2, to first order: what an agent's action gains over its own other samples from
        # the policy, with every other agent held fixed.
        splits, slope = (x.view(*state.live.shape, samples) for x in (splits, slope))
        others = (splits.sum(-1, keepdim=True) - splits) / (samples - 1)
        advantage = (slope * (splits - others)).sum(1)

    log_probability = -((logits - mean[..., None]) / std).square().sum(1) / 2
    return -(advantage * log_probability).sum(0).mean(), reward.mean()


def surrogate_loss(
    simulator: BatchedSimulator, state: State, logits: Tensor
) -> tuple[Tensor, Tensor]:
    """The direct loss of appendix A, which section 5.7 tries, and the reward as in `coma_loss`.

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


def split_entropy(logits: Tensor, state: State) -> Tensor:
    """The entropy of the splits, weighted by demand.

    A softmax that has settled on the shortest path has no gradient left to leave it by. A bonus for
    this entropy keeps the other paths in play until the model can tell when they pay.
    """
    share = shares(logits, state.live)
    entropy = -(share * share.clamp(min=1e-12).log()).sum(1)
    return ratio((entropy * state.demand).sum(0), state.demand.sum(0)).mean()


def saturation(logits: Tensor, state: State) -> Tensor:
    """How far logits lie more than a margin below the highest of their pair, on average.

    The entropy's gradient fades too once a softmax has saturated, so one bad step can still end a
    run at a fixed routing. This gradient does not fade, and brings it back.
    """
    present = _open_slots(logits, state.live)
    highest = (logits + (1 - present) * _NEVER).amax(1, keepdim=True)
    return ((highest - logits - _MARGIN).relu() * present).mean()


def _open_slots(logits: Tensor, live: Tensor) -> Tensor:
    if logits.shape[1] == live.shape[1]:
        return live
    return torch.cat([live, torch.ones_like(live[:, :1])], dim=1)
