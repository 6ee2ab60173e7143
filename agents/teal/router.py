"""What a model decides, and what that scores on the validation split."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from te_gym import Context, oracles, simulation
from te_gym.agents.nn import BatchedSimulator

from .coma import to_splits
from .messages import Part
from .settings import ComaSettings


class Router:
    """On a CPU the model runs part by part, and ADMM in the compiled simulator. On a GPU both run
    on the whole network at once, as sparse tensors."""

    def __init__(
        self, model: nn.Module, context: Context, settings: ComaSettings, device: torch.device
    ) -> None:
        self._model, self._scenario, self._settings = model, context.scenario, settings
        self.rules = {name: context.options[name] for name in ("objective", "penalty")}
        self._simulators = BatchedSimulator.in_parts(context.scenario, **self.rules, device=device)

    @torch.no_grad()
    def __call__(
        self, demands: np.ndarray, capacities: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The (B, D, K) splits at the mean of the policy, before ADMM and after."""
        parts = [Part(one, one.state(demands[:, one.rows], capacities)) for one in self._simulators]
        settings, (simulator, state) = self._settings, parts[0]
        found = [
            to_splits(logits, part.state.live)
            for logits, part in zip(self._model(parts), parts, strict=True)
        ]
        splits = self._joined(found)
        if simulator.mlu or not settings.admm_iterations:
            return splits, splits
        steps: dict[str, Any] = {"iterations": settings.admm_iterations, "rho": settings.admm_rho}
        if simulator.device.type != "cpu":
            return splits, self._joined([simulator.admm(state, found[0], **steps)])
        refined = [
            simulation.admm(self._scenario, demand, start, capacity=capacity, **self.rules, **steps)
            for demand, capacity, start in zip(demands, capacities, splits, strict=True)
        ]
        return splits, np.stack(refined) if len(refined) > 1 else refined[0][None]

    def _joined(self, found: Sequence[Tensor]) -> np.ndarray:
        whole = np.empty((found[0].shape[2], *self._scenario.paths.mask.shape))
        for simulator, splits in zip(self._simulators, found, strict=True):
            whole[:, simulator.rows] = splits.permute(2, 0, 1).cpu().numpy()
        return whole


class Validation:
    def __init__(self, route: Router, context: Context, settings: ComaSettings) -> None:
        self._scenario = scenario = context.scenario
        self._route, self._size = route, settings.batch
        self._mlu = context.options["objective"] == "mlu"
        steps = scenario.steps("validation")
        steps = steps[:: -(-len(steps) // settings.validate_on)]
        self._demand = np.array([scenario.demand(step) for step in steps])
        self._capacity = np.array([scenario.capacity(step) for step in steps])
        if settings.oracle:
            states = zip(self._demand, self._capacity, strict=True)
            found = (oracles.optimum(scenario, d, capacity=c, **context.options) for d, c in states)
            self._optimum = np.array([solution.bound for solution in found])
        else:
            self._optimum = np.ones(len(steps)) if self._mlu else self._demand.sum(axis=1)

    def scores(self) -> tuple[float, float]:
        """The mean score before ADMM, and after."""
        values, unit = [], self._scenario.unit
        for first in range(0, len(self._demand), self._size):
            rows = slice(first, first + self._size)
            decided = self._route(self._demand[rows] / unit, self._capacity[rows] / unit)
            for row, both in enumerate(zip(*decided, strict=True), first):
                values.append([self._value(row, splits) for splits in both])
        value = np.transpose(values)
        top, bottom = (self._optimum, value) if self._mlu else (value, self._optimum)
        before, after = np.divide(top, bottom, out=np.ones_like(value), where=bottom != 0).mean(1)
        return float(before), float(after)

    def _value(self, row: int, splits: np.ndarray) -> float:
        if np.isnan(splits).any():  # the model has diverged
            return np.nan
        demand, capacity, rules = self._demand[row], self._capacity[row], self._route.rules
        return simulation.simulate(self._scenario, demand, splits, capacity=capacity, **rules).value
