"""The actor and the critics for a task, and the actor as a policy."""

import math
from typing import Any

import numpy as np
import torch
from torch import nn

from te_gym import Context, simulation
from te_gym.envs import SiteLevel, find_environment
from te_gym.methods import Policy

from .graph import GraphActor, GraphCritic
from .mlp import UNSEEN, Plain, observed
from .settings import Settings


def build_actor(context: Context, settings: Settings) -> nn.Module:
    """It starts at the middle of the action space: an even split, or no critical flow."""
    actor = (
        GraphActor(context, settings.layers, settings.width)
        if settings.policy == "graph"
        else _plain(context, settings, 0, math.prod(_actions(context).shape))
    )
    for parameter in actor.out.parameters():
        nn.init.zeros_(parameter)
    return actor


def build_critic(context: Context, settings: Settings, judges_actions: bool) -> nn.Module:
    if settings.policy == "graph":
        return GraphCritic(context, settings.width, judges_actions)
    return _plain(context, settings, judges_actions * math.prod(_actions(context).shape), 1)


def _actions(context: Context) -> Any:
    env, by_flow = context.make_env(), find_environment(context.environment).indivisible
    return (SiteLevel(env) if by_flow else env).action_space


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
    space = _actions(context)
    low = float(space.low.min())

    def policy(observation: dict[str, Any]) -> np.ndarray:
        batch = {name: values[None] for name, values in observation.items()}
        action = mean_actions(actor, settings, batch).reshape(space.shape)
        action = np.asarray(action.clip(-1, 1) * ((1 - low) / 2) + (1 + low) / 2)
        if UNSEEN not in observation:
            return action
        volume, capacity = observation[UNSEEN], observation["capacity"]
        return simulation.pack_flows(context.scenario, volume, action, capacity=capacity)

    return policy
