"""Scoring a model on the validation split, which selects the weights to keep."""

import numpy as np

from te_gym import Context, oracles, simulation

from .router import Router
from .settings import ComaSettings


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
