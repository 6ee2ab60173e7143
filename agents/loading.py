"""From an agent's name and settings to its model, and from stored weights to a policy."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import nn

from te_gym import Context, Scenario, task_names
from te_gym._documents import validated
from te_gym._storage import digest
from te_gym.benchmark.methods import Policy
from te_gym.benchmark.runs import WEIGHTS
from te_gym.errors import InputError

from . import storage
from .devices import choose_device
from .learner import Agent
from .settings import RunSettings


def build_model(
    agent: Agent, context: Context, trained_in: Mapping[str, Any], settings: RunSettings
) -> nn.Module:
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(context.seed)
        return agent.build(context, trained_in, settings)


def load_policy(agent: Agent, context: Context, path: Path) -> Policy:
    model, settings = load_model(agent, context, path)
    model.to(choose_device(context.device)).eval()
    policy: Policy = import_module(agent.course).as_policy(model, context, settings)
    return policy


def starting_model(
    agent: Agent, context: Context, settings: RunSettings, folder: Path
) -> nn.Module:
    """Fresh weights, or those that `settings.start` names. A resumed run needs those no more."""
    model = build_model(agent, context, {}, settings)
    if settings.start is not None and not (folder / storage.CHECKPOINT).exists():
        run = Path(settings.start).expanduser() / WEIGHTS
        shipped = settings.start in task_names()
        path = agent.shipped(settings.start) if shipped else run
        if not path.is_file():
            raise InputError(f"start: {agent.name} has no weights in or for {settings.start}")
        try:
            model.load_state_dict(load_model(agent, context, path)[0].state_dict())
        except RuntimeError:
            raise InputError(f"start: the model in {path} has other sizes than this one") from None
    return model


def load_model(agent: Agent, context: Context, path: Path) -> tuple[nn.Module, RunSettings]:
    weights, tensors = storage.read(path, storage.Weights)
    scenario, objective = context.scenario, objective_of(context)
    if weights.agent != agent.name:
        raise InputError(f"{path} holds weights of {weights.agent}, not of {agent.name}")
    if (weights.objective == "mlu") != (objective == "mlu"):
        raise InputError(f"{path} was trained for {weights.objective}, not for {objective}")
    if weights.slots != (slots := scenario.paths.mask.shape[1]):
        raise InputError(f"{path} was trained on {weights.slots} paths a pair, not on {slots}")
    settings = validated(agent.settings, weights.settings, path)
    if weights.network not in (None, network_of(agent, scenario, settings)):
        raise InputError(f"{path} only fits the links and paths of {weights.task}")
    model = build_model(agent, context, weights.options, settings)
    storage.restore(model, tensors, path)
    return model, settings


def objective_of(context: Context) -> str:
    return str(context.options.get("objective", "mlu"))


def network_of(agent: Agent, scenario: Scenario, settings: RunSettings) -> str | None:
    """A name for the links and paths that an agent's weights are bound to, if they are."""
    if agent.any_network and not settings.fits_one_network:
        return None
    network, uses = scenario.network, scenario.paths.incidence().nonzero()
    parts = (
        network.src,
        network.dst,
        scenario.pairs,
        np.sort(uses[1].astype(np.int64) * 2**32 + uses[0]),
    )
    return digest(*(np.asarray(part, "<i8") for part in parts))[:16]
