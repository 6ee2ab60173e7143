"""The training step that `teal` and `load-gnn` share."""

import numpy as np
import torch
from torch import Tensor, nn

from te_gym import Context, Scenario
from te_gym.simulation.objective import build_model
from te_gym.simulation.tiles import tile_of
from te_gym.traffic.sampling import sample_pairs

from ..batched import BatchedSimulator, Part, simulator_of
from ..devices import choose_device
from ..training import cosine, descend, geometric
from .coma import coma_loss, saturation, split_entropy
from .policy import as_policy
from .settings import Settings
from .surrogate import surrogate_loss
from .validation import Validation

__all__ = ["Course", "as_policy"]


class Course:
    def __init__(self, model: nn.Module, context: Context, settings: Settings) -> None:
        self._model, self._settings = model, settings
        rules = context.options["objective"], context.options["penalty"]
        self._batches = Batches(context.scenario, *rules, choose_device(context.device), settings)
        self.validate = Validation(model, context, settings).scores

    def update(
        self, optimiser: torch.optim.Optimizer, step: int, random: np.random.Generator
    ) -> Tensor:
        batch = self._batches.draw(random)
        return update(self._model, optimiser, batch, self._settings, step, random)


class Batches:
    """Training matrices with noise. Of a large network, each batch has a fresh sample of pairs."""

    def __init__(
        self,
        scenario: Scenario,
        objective: str,
        penalty: float,
        device: torch.device,
        settings: Settings,
    ) -> None:
        self._scenario, self._device, self._settings = scenario, device, settings
        self._model = build_model(scenario, objective, penalty)
        sampled = len(scenario.pairs) > settings.pairs and not settings.fits_one_network
        self._whole = None if sampled else simulator_of(scenario, objective, penalty, device)

    def draw(self, random: np.random.Generator) -> Part:
        scenario, settings, simulator = self._scenario, self._settings, self._whole
        chosen = random.integers(len(scenario.steps("train")), size=settings.batch)
        demand = np.array([scenario.demand(t) for t in chosen])
        capacity = np.array([scenario.capacity(t) for t in chosen])
        if simulator is None:
            mean = demand.mean(axis=0) if demand.any() else np.ones(demand.shape[1])
            rows, chance = sample_pairs(mean, settings.pairs, random.random())
            demand, links = demand[:, rows] / chance, capacity.shape[1]
            simulator = BatchedSimulator(tile_of(self._model, links, rows), links, self._device)
        demand *= random.lognormal(-(settings.jitter**2) / 2, settings.jitter, demand.shape)
        return Part(simulator, simulator.state(demand / scenario.unit, capacity / scenario.unit))


def update(
    model: nn.Module,
    optimiser: torch.optim.Optimizer,
    batch: Part,
    settings: Settings,
    step: int,
    random: np.random.Generator,
) -> Tensor:
    """One gradient step. It returns the mean reward, on the device, which it never waits for."""
    std = geometric(settings.std_start, settings.std_end, step, settings.steps)
    bonus = geometric(settings.entropy_start, settings.entropy_end, step, settings.steps)
    barrier = settings.barrier * (1 - (step - 1) / settings.steps) ** 2

    (simulator, state), (mean,) = batch, model([batch])
    if settings.loss == "surrogate":
        loss, reward = surrogate_loss(simulator, state, mean)
    else:
        noise = random.standard_normal((*mean.shape, settings.samples), np.float32)
        loss, reward = coma_loss(simulator, state, mean, simulator.tensor(noise), std)
    loss = loss - bonus * split_entropy(mean, state) + barrier * saturation(mean, state)
    descend(model, optimiser, loss, settings.learning_rate * cosine(step, settings.steps))
    return reward
