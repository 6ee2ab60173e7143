"""The training step that `teal` and `load-gnn` share, and their trained models as policies."""

import numpy as np
import torch
from torch import Tensor, nn

from te_gym import Context, Scenario
from te_gym.benchmark.methods import Policy

from ..batched import BatchedSimulator
from ..training import cosine, descend, geometric
from .coma import coma_loss, saturation, split_entropy
from .policy import decide, simulator_for
from .settings import Settings
from .validation import Validation


class Course:
    def __init__(self, model: nn.Module, context: Context, settings: Settings) -> None:
        self._model, self._simulator = model, simulator_for(context)
        self._scenario, self._settings = context.scenario, settings
        self._validation = Validation(context, self._simulator, settings)

    def update(
        self, optimiser: torch.optim.Optimizer, step: int, random: np.random.Generator
    ) -> Tensor:
        fixed = self._simulator, self._scenario, self._settings
        return update(self._model, optimiser, *fixed, step, random)

    def validate(self) -> tuple[float, float]:
        return self._validation.scores(self._model)


def update(
    model: nn.Module,
    optimiser: torch.optim.Optimizer,
    simulator: BatchedSimulator,
    scenario: Scenario,
    settings: Settings,
    step: int,
    random: np.random.Generator,
) -> Tensor:
    """One gradient step. It returns the mean reward, on the device, which it never waits for."""
    chosen = random.integers(len(scenario.steps("train")), size=settings.batch)
    demand = np.array([scenario.demand(t) for t in chosen])
    demand *= random.lognormal(-(settings.jitter**2) / 2, settings.jitter, demand.shape)
    capacity = np.array([scenario.capacity(t) for t in chosen])
    state = simulator.state(demand / scenario.unit, capacity / scenario.unit)

    std = geometric(settings.std_start, settings.std_end, step, settings.steps)
    bonus = geometric(settings.entropy_start, settings.entropy_end, step, settings.steps)
    barrier = settings.barrier * (1 - (step - 1) / settings.steps) ** 2

    mean = model(simulator, state)
    noise = simulator.tensor(random.standard_normal((*mean.shape, settings.samples), np.float32))
    loss, reward = coma_loss(simulator, state, mean, noise, std)
    loss = loss - bonus * split_entropy(mean, state) + barrier * saturation(mean, state)
    descend(model, optimiser, loss, settings.learning_rate * cosine(step, settings.steps))
    return reward


def as_policy(model: nn.Module, context: Context, settings: Settings) -> Policy:
    simulator = simulator_for(context)

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        state = simulator.state(observation["demand"][None], observation["capacity"][None])
        return decide(model, simulator, state, settings)[1][..., 0].cpu().numpy()

    return policy
