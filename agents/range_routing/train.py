"""Training on windows of traffic, in the unit of observations. An agent adds its loss."""

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
import torch
from torch import Tensor

from te_gym import Context, oracles
from te_gym.agents import Trainer
from te_gym.agents.nn import BatchedSimulator
from te_gym.methods import Policy

from . import WindowSettings

S = TypeVar("S", bound=WindowSettings)
_VALIDATION_BATCH = 128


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


class WindowTrainer(Trainer[S]):
    """The model maps a (B, history, D) history and (B, E) capacities to (B, D, K) weights >= 0."""

    @abstractmethod
    def batch_loss(self, batch: Batch, step: int, random: np.random.Generator) -> Tensor: ...

    def policy(self) -> Policy:
        @torch.no_grad()
        def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
            seen = (observation[key][None] for key in ("history", "capacity"))
            output = self.model(*(torch.tensor(part, device=self.device) for part in seen))
            return np.asarray(output[0].cpu().numpy())

        return policy

    def prepare(self) -> None:
        context = self.context
        self.simulator = BatchedSimulator(context.scenario, "mlu", device=self.device)
        self.training, held_out = Windows(context, "train"), Windows(context, "validation")
        self.held_out, self._optima = held_out.in_batches(_VALIDATION_BATCH), held_out.optima()

    def loss(self, step: int, random: np.random.Generator) -> tuple[Tensor, Tensor]:
        batch = self.training.take(random.integers(len(self.training), size=self.settings.batch))
        self._seed_torch(int(random.integers(2**63)))  # for dropout
        loss = self.batch_loss(batch, step, random)
        return loss, -loss

    def validate(self) -> tuple[float | None, float]:
        return None, float(self.scores().mean())

    def forward(self, batch: Batch) -> Tensor:
        seen = batch.history, batch.capacity[:, 0]
        output: Tensor = self.model(*map(self.simulator.tensor, seen))
        return output

    def mlu(self, weights: Tensor, batch: Batch) -> Tensor:
        """(B, horizon) of the (B, D, K) `weights` on the matrices to route."""
        size, horizon, _ = batch.future.shape
        flat = (part.reshape(size * horizon, -1) for part in (batch.future, batch.capacity))
        state = self.simulator.state(*flat)
        action = weights.permute(1, 2, 0).repeat_interleave(horizon, -1)
        return self.simulator.value(state, self.simulator.resolve(state, action)).view(size, -1)

    def scores(self) -> np.ndarray:
        """(n, horizon) on the validation split."""
        mlu = self.over_held_out(lambda batch: self.mlu(self.forward(batch), batch))
        return np.asarray(np.divide(self._optima, mlu, out=np.ones_like(mlu), where=mlu != 0))

    def over_held_out(self, figure: Callable[[Batch], Tensor]) -> np.ndarray:
        return torch.cat([figure(batch) for batch in self.held_out]).cpu().double().numpy()


def log_mean(values: Tensor) -> Tensor:
    """The mean logarithm. A 0, as from an empty matrix, adds nothing."""
    return torch.where(values > 0, values, 1).log().mean()
