"""Scoring a model on the validation split, which selects the weights to keep."""

import numpy as np
import torch
from torch import nn

from te_gym import Context, oracles
from te_gym.scenarios.scenario import spread

from ..batched import BatchedSimulator
from .policy import decide
from .settings import Settings

_MATRICES = 100


class Validation:
    def __init__(self, context: Context, simulator: BatchedSimulator, settings: Settings) -> None:
        scenario, self._simulator, self._settings = context.scenario, simulator, settings
        steps = spread(scenario.steps("validation"), _MATRICES)
        self._demand = np.array([scenario.demand(step) for step in steps])
        self._capacity = np.array([scenario.capacity(step) for step in steps])
        states = zip(self._demand, self._capacity, strict=True)
        self._optimum = np.array(
            [oracles.optimum(scenario, d, capacity=c, **context.options).bound for d, c in states]
        )
        self._unit = scenario.unit

    def scores(self, model: nn.Module) -> tuple[float, float]:
        """The mean score before ADMM, and after."""
        simulator, size, values = self._simulator, self._settings.batch, []
        for first in range(0, len(self._demand), size):
            rows = slice(first, first + size)
            state = simulator.state(
                self._demand[rows] / self._unit, self._capacity[rows] / self._unit
            )
            decisions = decide(model, simulator, state, self._settings)
            values.append(torch.stack([simulator.value(state, splits) for splits in decisions]))
        value = torch.cat(values, dim=1).cpu().double().numpy()
        top, bottom = (
            (self._optimum, value) if simulator.mlu else (value * self._unit, self._optimum)
        )
        before, after = np.divide(top, bottom, out=np.ones_like(value), where=bottom != 0).mean(1)
        return float(before), float(after)
