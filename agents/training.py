"""The loop that trains every agent: steps, validations and checkpoints."""

import math
import time
from importlib import import_module
from pathlib import Path
from typing import Protocol

import numpy as np
import torch
from rich import progress as bars
from torch import Tensor, nn

from te_gym import Context
from te_gym._progress import progress_bar
from te_gym.errors import InputError, TEGymError

from .devices import choose_device
from .learner import Agent
from .loading import starting_model
from .progress import AdamState, Progress
from .settings import RunSettings
from .storage import Point

_WARM_UP = 50  # steps
_MAX_GRADIENT = 1.0


class Course(Protocol):
    """What differs between agents. It is made from the model, the context and the settings.

    Just after a validation, it may hold nothing that the model and the step do not determine.
    """

    def update(
        self, optimiser: torch.optim.Optimizer, step: int, random: np.random.Generator
    ) -> Tensor:
        """One gradient step, and its mean reward."""

    def validate(self) -> tuple[float | None, float]:
        """`Point.model_score` and `Point.score`."""


def check_trainable(context: Context) -> None:
    """Fail before a run's folder is made."""
    choose_device(context.device)
    if not context.scenario.steps("validation"):
        raise InputError(f"{context.task} has no validation split to select weights on")


def train(agent: Agent, context: Context, settings: RunSettings, folder: Path) -> None:
    """Each step has its own random stream, so a resumed run ends as an unbroken one would."""
    model = starting_model(agent, context, settings, folder)
    model.to(choose_device(context.device))
    optimiser = torch.optim.Adam(model.parameters(), foreach=True)
    progress = Progress(agent, context, settings, folder, model, AdamState(model, optimiser))
    progress.resume()
    done, spent = (
        (progress.curve[-1].step, progress.curve[-1].seconds) if progress.curve else (0, 0)
    )
    began = time.perf_counter() - spent
    rewards: list[Tensor] = []
    course: Course = import_module(agent.course).Course(model, context, settings)
    with progress_bar() as bar:
        job = bar.add_task(f"Training {agent.name}", total=settings.steps, completed=done)
        if done:
            bar.console.print(f"{folder} holds {done} of {settings.steps} steps")
        for step in range(done + 1, settings.steps + 1):
            if not rewards and settings.is_over([point.score for point in progress.curve]):
                break
            rewards.append(
                course.update(optimiser, step, np.random.default_rng([context.seed, step]))
            )
            bar.advance(job)
            if step % settings.validate_every and step < settings.steps:
                continue
            reward = float(torch.stack(rewards).mean())
            require_finite(reward + sum(float(p.detach().sum()) for p in model.parameters()), step)
            alone, score = course.validate()
            require_finite(score + (alone or 0), step)
            seconds, rewards = round(time.perf_counter() - began, 1), []
            progress.record(
                Point(step=step, seconds=seconds, reward=reward, model_score=alone, score=score)
            )
            report(bar, job, agent.name, progress, settings.steps)


def report(bar: bars.Progress, job: bars.TaskID, name: str, progress: Progress, steps: int) -> None:
    last = progress.curve[-1]
    status = f"validation {last.score:.4f}, best {progress.selected.score:.4f}"
    bar.update(job, description=f"Training {name}: {status}")
    if bar.disable:
        bar.console.print(f"step {last.step}/{steps}: {status}")


def require_finite(value: float, step: int) -> None:
    if not math.isfinite(value):
        raise TEGymError(f"training diverged by step {step}; try a lower learning_rate")


def cosine(step: int, steps: int) -> float:
    """The share of the peak learning rate: a short warm-up, then down to a fiftieth."""
    return min(step / _WARM_UP, 1) * (0.51 + 0.49 * math.cos(math.pi * ((step - 1) / steps)))


def geometric(start: float, end: float, step: int, steps: int) -> float:
    way = (step - 1) / steps
    return float(start ** (1 - way) * end**way)


def descend(model: nn.Module, optimiser: torch.optim.Optimizer, loss: Tensor, rate: float) -> None:
    optimiser.param_groups[0]["lr"] = rate
    optimiser.zero_grad()
    torch.autograd.backward(loss)
    nn.utils.clip_grad_norm_(model.parameters(), _MAX_GRADIENT)
    optimiser.step()
