"""A split's windows as arrays, in the unit of observations."""

from typing import NamedTuple

import numpy as np

from te_gym import Context, oracles


class Batch(NamedTuple):
    rows: np.ndarray  # (B,) each window's index in its split
    history: np.ndarray  # (B, history, D)
    future: np.ndarray  # (B, horizon, D)
    capacity: np.ndarray  # (B, horizon, E); the first is the one that is observed


class Windows:
    def __init__(self, context: Context, split: str) -> None:
        self._scenario = scenario = context.scenario
        history, horizon = context.options["history"], context.options["horizon"]
        steps = np.array(context.make_env(split=split).get_wrapper_attr("steps"))[:, None]
        self._past, self._future = steps + np.arange(-history, 0), steps + np.arange(horizon)
        self._demand, self._capacity = (
            np.array(
                [at(step) / scenario.unit for step in range(self._future.max() + 1)], np.float32
            )
            for at in (scenario.demand, scenario.capacity)
        )

    def __len__(self) -> int:
        return len(self._past)

    def take(self, rows: np.ndarray) -> Batch:
        past, future = self._past[rows], self._future[rows]
        return Batch(rows, self._demand[past], self._demand[future], self._capacity[future])

    def in_batches(self, size: int) -> list[Batch]:
        return [self.take(np.arange(len(self))[i : i + size]) for i in range(0, len(self), size)]

    def optima(self) -> np.ndarray:
        """(n, horizon) the least MLU of each matrix to route."""
        scenario, least = self._scenario, []
        for step in self._future.flat:
            capacity = scenario.capacity(step)
            routable = scenario.demand(step) * scenario.paths.bottleneck(capacity).any(axis=1)
            least.append(oracles.any_path_mlu(scenario, routable, capacity=capacity).bound)
        return np.reshape(least, self._future.shape)
