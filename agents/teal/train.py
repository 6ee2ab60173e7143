"""Teal's training: COMA* on noisy training matrices, with a bonus that keeps all paths in play."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from torch import Tensor, nn

from te_gym.agents import Trainer, geometric
from te_gym.agents.nn import BatchedSimulator, State
from te_gym.methods import Policy
from te_gym.traffic import sample_pairs

from .coma import coma_loss, saturation, split_entropy, surrogate_loss
from .messages import Part
from .model import build
from .router import Router, Validation


class TealTrainer(Trainer[Any]):
    """It trains any model from parts to logits, under `ComaSettings`."""

    def build(self, options: Mapping[str, Any]) -> nn.Module:
        return build(self.context.scenario, options, self.settings)

    def policy(self) -> Policy:
        route = Router(self.model, self.context, self.settings, self.device)
        return lambda seen: route(seen["demand"][None], seen["capacity"][None])[1][0]

    def prepare(self) -> None:
        route = Router(self.model, self.context, self.settings, self.device)
        self._validation = Validation(route, self.context, self.settings)

    def validate(self) -> tuple[float, float]:
        return self._validation.scores()

    def loss(self, step: int, random: np.random.Generator) -> tuple[Tensor, Tensor]:
        settings, batch = self.settings, self.draw(random)
        std = geometric(settings.std_start, settings.std_end, step, settings.steps)
        bonus = geometric(settings.entropy_start, settings.entropy_end, step, settings.steps)
        barrier = settings.barrier * (1 - (step - 1) / settings.steps) ** 2

        simulator, (state, mean) = batch.simulator, self.propose(batch)
        if settings.loss == "surrogate":
            loss, reward = surrogate_loss(simulator, state, mean)
        else:
            noise = random.standard_normal((*mean.shape, settings.samples), np.float32)
            loss, reward = coma_loss(simulator, state, mean, simulator.tensor(noise), std)
        return loss - bonus * split_entropy(mean, state) + barrier * saturation(mean, state), reward

    def propose(self, batch: Part) -> tuple[State, Tensor]:
        """The logits to learn from, and their states."""
        return batch.state, self.model([batch])[0]

    def draw(self, random: np.random.Generator) -> Part:
        """Training matrices with noise. Of a large network, a fresh sample of the pairs."""
        scenario, settings = self.context.scenario, self.settings
        chosen = random.integers(len(scenario.steps("train")), size=settings.batch)
        demand = np.array([scenario.demand(t) for t in chosen])
        capacity = np.array([scenario.capacity(t) for t in chosen])
        if len(scenario.pairs) > settings.pairs and not settings.fits_one_network:
            mean = demand.mean(axis=0) if demand.any() else np.ones(demand.shape[1])
            rows, chance = sample_pairs(mean, settings.pairs, random.random())
            demand, simulator = demand[:, rows] / chance, self._simulator(rows)
        else:
            simulator = self._whole
        demand *= random.lognormal(-(settings.jitter**2) / 2, settings.jitter, demand.shape)
        return Part(simulator, simulator.state(demand / scenario.unit, capacity / scenario.unit))

    @cached_property
    def _whole(self) -> BatchedSimulator:
        return self._simulator(None)

    def _simulator(self, pairs: np.ndarray | None) -> BatchedSimulator:
        rules = self.context.options["objective"], self.context.options["penalty"]
        return BatchedSimulator(self.context.scenario, *rules, self.device, pairs=pairs)
