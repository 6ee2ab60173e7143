"""The losses of DOTE and FIGRET. Each term's `x / stop_gradient(x)` is written as `log(x)`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from torch import Tensor, nn

from ..range_routing.train import Batch, WindowTrainer, log_mean
from . import Settings
from .model import DOTE


class DOTETrainer(WindowTrainer[Settings]):
    def build(self, options: Mapping[str, Any]) -> nn.Module:
        return DOTE(self.context.scenario, options["history"], self.settings.width)

    def prepare(self) -> None:
        super().prepare()
        scenario = self.context.scenario
        demands = [scenario.demand(step) / scenario.unit for step in scenario.steps("train")]
        self._deviation = self.simulator.tensor(np.std(demands, axis=0))

    def batch_loss(self, batch: Batch, step: int, random: np.random.Generator) -> Tensor:
        splits = self.forward(batch)
        exposed = (self._deviation * splits.amax(-1)).mean(-1)
        return log_mean(self.mlu(splits, batch)) + self.settings.sensitivity * log_mean(exposed)
