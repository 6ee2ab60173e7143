"""The losses of DOTE and FIGRET. Each term's `x / stop_gradient(x)` is written as `log(x)`."""

import numpy as np
from torch import Tensor, nn

from te_gym import Context

from ..range_routing.course import WindowCourse, as_policy, log_mean
from ..range_routing.windows import Batch
from . import Settings

__all__ = ["Course", "as_policy"]


class Course(WindowCourse[Settings]):
    def __init__(self, model: nn.Module, context: Context, settings: Settings) -> None:
        super().__init__(model, context, settings)
        scenario = context.scenario
        demands = [scenario.demand(step) / scenario.unit for step in scenario.steps("train")]
        self._deviation = self.simulator.tensor(np.std(demands, axis=0))

    def loss(self, batch: Batch, step: int, random: np.random.Generator) -> Tensor:
        splits = self.forward(batch)
        exposed = (self._deviation * splits.amax(-1)).mean(-1)
        return log_mean(self.mlu(splits, batch)) + self.settings.sensitivity * log_mean(exposed)
