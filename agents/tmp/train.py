"""The forecast is trained and selected on its error alone; the routing plays no part."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from torch import Tensor, nn

from te_gym import oracles
from te_gym.agents.nn import ratio
from te_gym.baselines.latest import least_load_splits
from te_gym.methods import Policy

from ..range_routing.train import Batch, WindowTrainer
from . import Settings
from .model import Forecast


class ForecastTrainer(WindowTrainer[Settings]):
    def build(self, options: Mapping[str, Any]) -> nn.Module:
        return Forecast(len(self.context.scenario.pairs), options["history"], self.settings.width)

    def policy(self) -> Policy:
        scenario, forecast = self.context.scenario, super().policy()

        def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
            demand, capacity = forecast(observation), observation["capacity"]
            if self.settings.least_load:
                return least_load_splits(scenario, demand.astype(float), capacity)
            return oracles.optimum(scenario, demand, "mlu", capacity=capacity, cache=False).splits

        return policy

    def batch_loss(self, batch: Batch, step: int, random: np.random.Generator) -> Tensor:
        return self._error(batch).mean()

    def validate(self) -> tuple[None, float]:
        return None, -float(self.over_held_out(self._error).mean())

    def _error(self, batch: Batch) -> Tensor:
        """(B,) the absolute error, as a share of the demand."""
        truth = self.simulator.tensor(batch.future.mean(axis=1))
        return ratio((self.forward(batch) - truth).abs().sum(-1), truth.sum(-1))
