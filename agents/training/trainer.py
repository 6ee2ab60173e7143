"""What the author of a learned method writes. Torch is imported only once one is made."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import numpy as np

from te_gym import Context
from te_gym.errors import TEGymError
from te_gym.methods import Policy

from .devices import own_generators, seed_torch
from .settings import Settings

if TYPE_CHECKING:
    import torch
    from torch import Tensor, nn

S = TypeVar("S", bound=Settings)
_WARM_UP = 50  # steps
_MAX_GRADIENT = 1.0


class Trainer(ABC, Generic[S]):
    """A model, how it decides and how it learns. A subclass gives `build`, `policy` and `loss`.

    A run resumes from its last validation. On a CPU it ends as an unbroken run would if, just after
    a validation, the trainer holds only what its model, its `state` and the step determine.

    Args:
        options: the environment's options that stored weights were trained under.
    """

    context: Context
    settings: S
    device: "torch.device"
    model: Any  # what `build` gave, on `device`
    validates_start: ClassVar[bool] = False  # whether the untrained model is a candidate too
    takes_family: ClassVar[bool] = False  # whether it trains on `context.family` by itself

    def __init__(
        self,
        context: Context,
        settings: S,
        device: "torch.device",
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self.context, self.settings, self.device = context, settings, device
        with own_generators(device):
            self._seed_torch(context.seed)
            self.model = self.build({**context.options, **(options or {})}).to(device)

    @abstractmethod
    def build(self, options: Mapping[str, Any]) -> "nn.Module":
        """A fresh model, for an environment with these options. Torch is seeded."""

    @abstractmethod
    def policy(self) -> Policy:
        """The model as a policy, which maps an observation to an action."""

    def prepare(self) -> None:
        """Make what only training needs, such as its data. Scoring never calls this."""

    def loss(self, step: int, random: np.random.Generator) -> tuple["Tensor", "Tensor"]:
        """The loss of gradient step 1, 2, ..., and the mean reward, for the curve.

        Each step has a `random` of its own, and torch is seeded too, on the CPU and on `device`.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method loss(step, random)")

    def rate(self, step: int) -> float:
        return self.settings.learning_rate * cosine(step, self.settings.steps)

    def validate(self) -> tuple[float | None, float]:
        """A figure for the curve or None, and the score that selects the weights to keep.

        By default that is the policy's mean reward in one pass over the validation split.
        """
        policy, rewards, over = self.policy(), [], False
        options = getattr(policy, "options", {})
        env = self.context.make_env(split="validation", episode_length=None, **options)
        observation, _ = env.reset(seed=0, options={"index": 0})
        while not over:
            observation, reward, terminated, truncated, _ = env.step(policy(observation))
            rewards.append(float(reward))
            over = terminated or truncated
        return None, float(np.mean(rewards))

    def advance(self, done: int) -> tuple[int, "Tensor"]:
        """Train on from step `done`: the step reached, and the mean reward.

        This takes one step of Adam on `loss`, and never waits for the device. A trainer that hands
        the work to another library replaces it, with `optimisers`, `state` and `restore`.
        """
        import torch

        step, seed = done + 1, [self.context.seed, done + 1]
        with own_generators(self.device):
            self._seed_torch(int(np.random.SeedSequence(seed).generate_state(1)[0]))
            loss, reward = self.loss(step, np.random.default_rng(seed))
        self._adam.param_groups[0]["lr"] = self.rate(step)
        weights = self._adam.param_groups[0]["params"]
        for one in weights:
            one.grad = None
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(weights, _MAX_GRADIENT)
        self._adam.step()
        return step, reward.detach()

    def optimisers(self) -> Mapping[str, tuple["nn.Module", "torch.optim.Optimizer"]]:
        """Each optimiser with the module that it trains, under a prefix for the checkpoint."""
        return {"": (self.model, self._adam)}

    def state(self) -> dict[str, "Tensor"]:
        """Any more tensors that a checkpoint must hold."""
        return {}

    def restore(self, tensors: Mapping[str, "Tensor"]) -> None:
        """Take back what `state` gave, from among a checkpoint's `tensors`."""

    def require_finite(self, value: float, step: int) -> None:
        """Stops a run that has diverged, before its checkpoint is spoilt."""
        if not math.isfinite(value):
            raise TEGymError(f"training diverged by step {step}; try a lower learning_rate")

    def _seed_torch(self, seed: int) -> None:
        seed_torch(seed, self.device)

    @cached_property
    def _adam(self) -> "torch.optim.Optimizer":
        import torch

        fused = self.device.type == "cpu"
        return torch.optim.Adam(self.model.parameters(), foreach=not fused, fused=fused)


def cosine(step: int, steps: int) -> float:
    """The share of the peak learning rate: a short warm-up, then down to a fiftieth."""
    return min(step / _WARM_UP, 1) * (0.51 + 0.49 * math.cos(math.pi * ((step - 1) / steps)))


def geometric(start: float, end: float, step: int, steps: int) -> float:
    """A schedule from `start` at step 1 toward `end`, by the same factor at each step."""
    way = (step - 1) / steps
    return float(start ** (1 - way) * end**way)
