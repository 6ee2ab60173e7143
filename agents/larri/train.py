"""LARRI's supervised training (section V-A2), and the tuning that may follow it."""

import numpy as np
import torch
from torch import Tensor

from te_gym import Context, range_targets
from te_gym.oracles.rerouting import least_mlus

from ..batched import ratio
from ..range_routing.course import WindowCourse, as_policy
from ..range_routing.windows import Batch
from ..training import cosine
from .model import LARRI
from .settings import Settings

__all__ = ["Course", "as_policy"]


class Course(WindowCourse[Settings]):
    def __init__(self, model: LARRI, context: Context, settings: Settings) -> None:
        super().__init__(model, context, settings)
        self._paths, self._dropout = context.scenario.paths, model.dropout
        limit = settings.imitation_steps
        self._imitation = settings.steps if limit is None else min(limit, settings.steps)
        wanted = ["train"] * (limit != 0) + ["validation"] * (limit is None)
        self._targets = {split: range_targets(context, split).splits for split in wanted}

    def rate(self, step: int) -> float:
        """Each phase has a cosine of its own."""
        done, settings = self._imitation, self.settings
        phase = (step, done) if step <= done else (step - done, settings.steps - done)
        return settings.learning_rate * cosine(*phase)

    def loss(self, batch: Batch, step: int, random: np.random.Generator) -> Tensor:
        if step <= self._imitation:
            squares = [p.square().sum() for n, p in self.model.named_parameters() if "weight" in n]
            return self._distance(batch, "train").mean() + self.settings.l2 * sum(squares)
        self._dropout.eval()
        batch = perturbed(batch, self.settings, random)
        least = least_mlus(
            self._paths, *(np.concatenate(x) for x in (batch.future, batch.capacity))
        )
        ratios = ratio(self.mlu(self.forward(batch), batch).flatten(), self.simulator.tensor(least))
        return ratios.pow(self.settings.tail).mean() / self.settings.tail

    def validate(self) -> tuple[float | None, float]:
        """As in the paper, imitation is judged by its loss."""
        if "validation" not in self._targets:
            return super().validate()
        loss = self.over_held_out(lambda batch: self._distance(batch, "validation"))
        return float(self.scores().mean()), -float(loss.mean())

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
