"""COMA*, the multi-agent policy gradient of Teal's appendix B. Each pair is an agent.

Arguments have the simulator's shapes. Within, the axes are reversed, so that the pairs are
innermost and a sum over a pair's few slots adds long rows.
"""

import torch
from torch import Tensor

from te_gym.agents.nn import BatchedSimulator, State, ratio

_NEVER = -1e4  # a logit that a softmax turns into exactly 0
_MARGIN = 5.0  # in logits: a share of 0.7% of the largest


def to_splits(logits: Tensor, live: Tensor) -> Tensor:
    """A softmax over each pair's live paths, and over one more slot, "unsent", if there is one."""
    return _splits(_reversed(logits), _reversed(live)).permute(2, 1, 0)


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
    samples, mean = noise.shape[-1], _reversed(mean)
    with torch.no_grad():
        noise = noise.permute(2, 3, 1, 0).contiguous()
        splits = _splits(mean[:, None].add(noise, alpha=std), _reversed(state.live)[:, None])
        many = State(*(_repeated(part, samples) for part in state))
        value, slope = simulator.gradient(many, splits.flatten(0, 1).permute(2, 1, 0))
        if simulator.mlu:
            reward, scale = -torch.where(value > 0, value, 1).log(), -value
        else:
            scale = many.demand.sum(0)
            reward = ratio(value, scale)

        # Equation 2, to first order: what an agent's action gains over its own other samples from
        # the policy, with every other agent held fixed.
        slope = slope.permute(2, 1, 0).reshape(splits.shape)
        gain = (slope * (splits - splits.mean(1, keepdim=True))).sum(2, keepdim=True)
        advantage = gain * ratio(scale.sign() * samples / (samples - 1), scale.abs()).view(
            -1, samples, 1, 1
        )
        # The log-probability of a sample has the gradient noise / std.
        ascent = (advantage * noise).sum(1) / (std * len(value))
    return -(ascent * mean).sum(), reward.mean()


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
    share = _masked(_reversed(logits), _reversed(state.live)).softmax(1)
    entropy, demand = -(share * share.clamp(min=1e-12).log()).sum(1), state.demand.T
    return ratio((entropy * demand).sum(1), demand.sum(1)).mean()


def saturation(logits: Tensor, state: State) -> Tensor:
    """How far logits lie more than a margin below the highest of their pair, on average.

    The entropy's gradient fades too once a softmax has saturated, so one bad step can still end a
    run at a fixed routing. This gradient does not fade, and brings it back.
    """
    logits, live = _reversed(logits), _reversed(state.live)
    below = _masked(logits, live).amax(1, keepdim=True) - _MARGIN - logits
    return (below.relu() * _open_slots(logits, live)).mean()


def _reversed(values: Tensor) -> Tensor:
    return values.permute(*reversed(range(values.dim()))).contiguous()


def _repeated(values: Tensor, times: int) -> Tensor:
    return _reversed(values).repeat_interleave(times, 0).permute(*reversed(range(values.dim())))


def _splits(logits: Tensor, live: Tensor) -> Tensor:
    return _masked(logits, live).softmax(-2)[..., : live.shape[-2], :] * live


def _masked(logits: Tensor, live: Tensor) -> Tensor:
    return logits + (1 - _open_slots(logits, live)) * _NEVER


def _open_slots(logits: Tensor, live: Tensor) -> Tensor:
    if logits.shape[-2] == live.shape[-2]:
        return live
    return torch.cat([live, torch.ones_like(live[..., :1, :])], dim=-2)
