"""LARRI's supervised training (section V-A2), and the tuning that may follow it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from te_gym import oracles, range_targets
from te_gym.agents import cosine
from te_gym.agents.nn import ratio

from ..range_routing.train import Batch, WindowTrainer
from . import Settings
from .model import LARRI


class LARRITrainer(WindowTrainer[Settings]):
    def build(self, options: Mapping[str, Any]) -> nn.Module:
        return LARRI(self.context.scenario, self.settings)

    def prepare(self) -> None:
        super().prepare()
        context, settings = self.context, self.settings
        limit = settings.imitation_steps
        self._imitation = settings.steps if limit is None else min(limit, settings.steps)
        wanted = ["train"] * (limit != 0) + ["validation"] * (limit is None)
        self._targets = {split: range_targets(context, split).splits for split in wanted}

    def rate(self, step: int) -> float:
        """Each phase has a cosine of its own."""
        done, settings = self._imitation, self.settings
        phase = (step, done) if step <= done else (step - done, settings.steps - done)
        return settings.learning_rate * cosine(*phase)

    def batch_loss(self, batch: Batch, step: int, random: np.random.Generator) -> Tensor:
        if step <= self._imitation:
            squares = [p.square().sum() for n, p in self.model.named_parameters() if "weight" in n]
            return self._distance(batch, "train").mean() + self.settings.l2 * sum(squares)
        self.model.dropout.eval()
        batch = perturbed(batch, self.settings, random)
        states = (np.concatenate(part).astype(float) for part in (batch.future, batch.capacity))
        least = np.array(list(map(self._least_mlu, *states)))
        ratios = ratio(self.mlu(self.forward(batch), batch).flatten(), self.simulator.tensor(least))
        return ratios.pow(self.settings.tail).mean() / self.settings.tail

    def validate(self) -> tuple[float | None, float]:
        """As in the paper, imitation is judged by its loss."""
        if "validation" not in self._targets:
            return super().validate()
        loss = self.over_held_out(lambda batch: self._distance(batch, "validation"))
        return float(self.scores().mean()), -float(loss.mean())

    def _least_mlu(self, demand: np.ndarray, capacity: np.ndarray) -> float:
        scenario, up = self.context.scenario, capacity > 0
        splits = oracles.reroute(scenario, demand, capacity=capacity)[0]
        return float(
            (scenario.paths.load(splits * demand[:, None])[up] / capacity[up]).max(initial=0)
        )

    def _distance(self, batch: Batch, split: str) -> Tensor:
        weight = self.simulator.tensor(batch.future.mean(axis=1) ** self.settings.by_demand)
        target = self.simulator.tensor(self._targets[split][batch.rows])
        return imitation_loss(self.forward(batch), target, weight)


def imitation_loss(splits: Tensor, target: Tensor, weight: Tensor) -> Tensor:
    """(B,) over pairs, by (B, D) `weight`: the KL divergence, plus the mean absolute error."""
    divergence = torch.xlogy(target, target) - target * splits.clamp(min=1e-12).log()
    each = divergence.sum(-1) + (splits - target).abs().mean(-1)
    return ratio((each * weight).sum(-1), weight.sum(-1))


def perturbed(batch: Batch, settings: Settings, random: np.random.Generator) -> Batch:
    """A week of traffic shows few of the next one's shapes, and few of its surprises."""
    size, _, pairs = batch.future.shape
    drift = random.lognormal(0, settings.drift, (size, 1, pairs))
    history, future = batch.history * drift, batch.future * drift
    surging = np.flatnonzero(random.random(size) < settings.surge)
    largest = future[surging].max(axis=(1, 2), initial=0)
    extra = random.exponential(size=len(surging)) * largest
    future[surging, :, random.integers(pairs, size=len(surging))] += extra[:, None]
    return batch._replace(history=history, future=future)
