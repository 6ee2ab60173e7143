"""Training on windows of traffic. An agent adds its loss."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np
import torch
from torch import Tensor, nn

from te_gym import Context
from te_gym.benchmark.methods import Policy

from ..batched import simulator_of
from ..devices import choose_device
from ..training import cosine, descend
from .settings import WindowSettings
from .windows import Batch, Windows

S = TypeVar("S", bound=WindowSettings)
_VALIDATION_BATCH = 128


class WindowCourse(ABC, Generic[S]):
    """The model maps a (B, history, D) history and (B, E) capacities to (B, D, K) weights >= 0."""

    def __init__(self, model: nn.Module, context: Context, settings: S) -> None:
        self.model, self.settings = model, settings
        self.simulator = simulator_of(context.scenario, "mlu", 0.0, choose_device(context.device))
        self.training, held_out = Windows(context, "train"), Windows(context, "validation")
        self.held_out, self._optima = held_out.in_batches(_VALIDATION_BATCH), held_out.optima()

    @abstractmethod
    def loss(self, batch: Batch, step: int, random: np.random.Generator) -> Tensor: ...

    def rate(self, step: int) -> float:
        return self.settings.learning_rate * cosine(step, self.settings.steps)

    def update(
        self, optimiser: torch.optim.Optimizer, step: int, random: np.random.Generator
    ) -> Tensor:
        batch = self.training.take(random.integers(len(self.training), size=self.settings.batch))
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(int(random.integers(2**63)))  # for dropout
            self.model.train()
            loss = self.loss(batch, step, random)
        descend(self.model, optimiser, loss, self.rate(step))
        return -loss.detach()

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

    @torch.no_grad()
    def over_held_out(self, figure: Callable[[Batch], Tensor]) -> np.ndarray:
        self.model.eval()
        return torch.cat([figure(batch) for batch in self.held_out]).cpu().double().numpy()


def as_policy(model: nn.Module, context: Context, _settings: WindowSettings) -> Policy:
    device = choose_device(context.device)

    @torch.no_grad()
    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        seen = (
            torch.tensor(observation[key][None], device=device) for key in ("history", "capacity")
        )
        return np.asarray(model(*seen)[0].cpu().numpy())

    return policy


def log_mean(values: Tensor) -> Tensor:
    """The mean logarithm. A 0, as from an empty matrix, adds nothing."""
    return torch.where(values > 0, values, 1).log().mean()
