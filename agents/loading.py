"""From an agent's name and settings to its model, and from stored weights to a policy."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import nn

from te_gym import Context, Scenario
from te_gym._documents import validated
from te_gym._storage import digest
from te_gym.benchmark.methods import Policy
from te_gym.errors import InputError

from . import storage
from .devices import choose_device
from .learner import Agent
from .settings import RunSettings


def build_model(
    agent: Agent, scenario: Scenario, options: Mapping[str, Any], settings: RunSettings, seed: int
) -> nn.Module:
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        model: nn.Module = import_module(f"{agent.package}.model").build(
            scenario, options, settings
        )
    return model


def load_policy(agent: Agent, context: Context, path: Path) -> Policy:
    weights, tensors = storage.read(path, storage.Weights)
    scenario, objective = context.scenario, objective_of(context)
    if weights.agent != agent.name:
        raise InputError(f"{path} holds weights of {weights.agent}, not of {agent.name}")
    if (weights.objective == "mlu") != (objective == "mlu"):
        raise InputError(f"{path} was trained for {weights.objective}, not for {objective}")
    if weights.slots != (slots := scenario.paths.mask.shape[1]):
        raise InputError(f"{path} was trained on {weights.slots} paths a pair, not on {slots}")
    if weights.network not in (None, network_of(agent, scenario)):
        raise InputError(f"{path} only fits the links and paths of {weights.task}")
    settings = validated(agent.settings, weights.settings, path)
    model = build_model(agent, scenario, {**context.options, **weights.options}, settings, 0)
    storage.restore(model, tensors, path)
    model.to(choose_device(context.device)).eval()
    policy: Policy = import_module(agent.course).as_policy(model, context, settings)
    return policy


def objective_of(context: Context) -> str:
    return str(context.options.get("objective", "mlu"))


def network_of(agent: Agent, scenario: Scenario) -> str | None:
    """A name for the links and paths that an agent's weights are bound to, if they are."""
    if agent.any_network:
        return None
    network, uses = scenario.network, scenario.paths.incidence().nonzero()
    parts = (
        network.src,
        network.dst,
        scenario.pairs,
        np.sort(uses[1].astype(np.int64) * 2**32 + uses[0]),
    )
    return digest(*(np.asarray(part, "<i8") for part in parts))[:16]
