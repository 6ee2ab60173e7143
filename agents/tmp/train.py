"""The forecast is trained and selected on its error alone; the routing plays no part."""

import numpy as np
from torch import Tensor, nn

from te_gym import Context, oracles
from te_gym.benchmark.methods import Policy

from ..batched import ratio
from ..range_routing import course
from ..range_routing.windows import Batch
from . import Settings


class Course(course.WindowCourse[Settings]):
    def loss(self, batch: Batch, step: int, random: np.random.Generator) -> Tensor:
        return self._error(batch).mean()

    def validate(self) -> tuple[None, float]:
        return None, -float(self.over_held_out(self._error).mean())

    def _error(self, batch: Batch) -> Tensor:
        """(B,) the absolute error, as a share of the demand."""
        truth = self.simulator.tensor(batch.future.mean(axis=1))
        return ratio((self.forward(batch) - truth).abs().sum(-1), truth.sum(-1))


def as_policy(model: nn.Module, context: Context, settings: Settings) -> Policy:
    forecast = course.as_policy(model, context, settings)

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        demand, capacity = forecast(observation), observation["capacity"]
        return oracles.optimum(
            context.scenario, demand, "mlu", capacity=capacity, cache=False
        ).splits

    return policy
