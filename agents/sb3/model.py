"""The actor and the critics for a task, and the actor as a policy."""

import math
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import torch
from gymnasium.spaces import Box, flatdim
from torch import nn

from te_gym import Context, from_policy
from te_gym.envs import find_environment
from te_gym.methods import Policy

from .graph import GraphActor, GraphCritic
from .mlp import UNSEEN, Plain, observed
from .settings import Settings


def build_actor(context: Context, settings: Settings) -> nn.Module:
    """It starts at the middle of the action space: an even split, or no critical flow."""
    actor = (
        GraphActor(context, settings.layers, settings.width)
        if settings.policy == "graph"
        else _plain(context, settings, 0, _actions(context))
    )
    for parameter in actor.out.parameters():
        nn.init.zeros_(parameter)
    return actor


def build_critic(context: Context, settings: Settings, judges_actions: bool) -> nn.Module:
    if settings.policy == "graph":
        return GraphCritic(context, settings.width, judges_actions)
    return _plain(context, settings, judges_actions * _actions(context), 1)


def _actions(context: Context) -> int:
    return flatdim(find_environment(context.environment).flat_view(context.make_env()).action_space)


def _plain(context: Context, settings: Settings, more_inputs: int, outputs: int) -> Plain:
    sizes = {name: math.prod(shape) for name, shape in observed(context).items()}
    sizes |= {"history": 3 * len(context.scenario.pairs)} if "history" in sizes else {}
    inputs = sum(sizes.values()) + more_inputs
    return Plain(context.scenario, [inputs, *[settings.width] * settings.layers, outputs])


def mean_actions(actor: nn.Module, settings: Settings, observations: Any) -> np.ndarray:
    """For a batch, as the algorithm has them, without its exploration."""
    device = next(actor.parameters()).device
    seen = {
        name: torch.tensor(observations[name], dtype=torch.float32, device=device)
        for name in observations
        if name != UNSEEN
    }
    with torch.no_grad():
        actions = actor(seen)
    return np.asarray((actions.tanh() if settings.squashed else actions).cpu().numpy())


def as_policy(actor: nn.Module, context: Context, settings: Settings) -> Policy:
    """`from_policy` reads its actions as `to_sb3` did in training."""

    def predict(observation: dict[str, Any], **_how: object) -> tuple[np.ndarray, None]:
        batch = {name: values[None] for name, values in observation.items()}
        return mean_actions(actor, settings, batch)[0], None

    model = SimpleNamespace(predict=predict, action_space=Box(-1.0, 1.0, (_actions(context),)))
    return from_policy(model, "the actor")(replace(context, family=None))  # with no padding
