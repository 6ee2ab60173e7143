"""The training loop that `teal` and `load-gnn` share."""

import math
import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from te_gym import Context, Scenario
from te_gym._progress import progress_bar
from te_gym.errors import InputError, TEGymError

from .batched import BatchedSimulator
from .coma import coma_loss, saturation, split_entropy
from .devices import choose_device
from .learner import AllocationLearner
from .policy import simulator_for
from .progress import Progress
from .settings import Settings
from .storage import Point
from .validation import Validation

_WARM_UP = 50  # steps
_MAX_GRADIENT = 1.0


def check_trainable(context: Context) -> None:
    """Fail before a run's folder is made."""
    choose_device(context.device)
    if not context.scenario.steps("validation"):
        raise InputError(f"{context.task} has no validation split to select weights on")


def train(learner: AllocationLearner, context: Context, settings: Settings, folder: Path) -> None:
    """Each step has its own random stream, so a resumed run ends as an unbroken one would."""
    simulator = simulator_for(context, choose_device(context.device))
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(context.seed)
        model = learner.build(simulator.mask.shape[1], settings).to(simulator.device)
    optimiser = torch.optim.Adam(model.parameters(), foreach=True)
    progress = Progress(learner.name, context, settings, folder, model, optimiser)
    progress.resume()
    validation = Validation(context, simulator, settings)

    done, spent = (
        (progress.curve[-1].step, progress.curve[-1].seconds) if progress.curve else (0, 0)
    )
    began, rewards = time.perf_counter() - spent, []
    with progress_bar() as bar:
        job = bar.add_task(f"Training {learner.name}", total=settings.steps, completed=done)
        if done:
            bar.console.print(f"{folder} holds {done} of {settings.steps} steps")
        for step in range(done + 1, settings.steps + 1):
            random = np.random.default_rng([context.seed, step])
            rewards.append(
                update(model, optimiser, simulator, context.scenario, settings, step, random)
            )
            bar.advance(job)
            if step % settings.validate_every and step < settings.steps:
                continue
            reward, (before, after) = float(torch.stack(rewards).mean()), validation.scores(model)
            if not math.isfinite(reward + before + after):
                raise TEGymError(f"training diverged by step {step}; try a lower learning_rate")
            seconds, rewards = round(time.perf_counter() - began, 1), []
            progress.record(
                Point(step=step, seconds=seconds, reward=reward, model_score=before, score=after)
            )
            status = f"validation {after:.4f}, best {progress.selected.score:.4f}"
            bar.update(job, description=f"Training {learner.name}: {status}")
            if bar.disable:
                bar.console.print(f"step {step}/{settings.steps}: {status}")


def update(
    model: nn.Module,
    optimiser: torch.optim.Optimizer,
    simulator: BatchedSimulator,
    scenario: Scenario,
    settings: Settings,
    step: int,
    random: np.random.Generator,
) -> Tensor:
    """One gradient step. It returns the mean reward, on the device, which it never waits for."""
    chosen = random.integers(len(scenario.steps("train")), size=settings.batch)
    demand = np.array([scenario.demand(t) for t in chosen])
    demand *= random.lognormal(-(settings.jitter**2) / 2, settings.jitter, demand.shape)
    capacity = np.array([scenario.capacity(t) for t in chosen])
    state = simulator.state(demand / scenario.unit, capacity / scenario.unit)

    way = (step - 1) / settings.steps
    std = settings.std_start ** (1 - way) * settings.std_end**way
    bonus = settings.entropy_start ** (1 - way) * settings.entropy_end**way
    barrier = settings.barrier * (1 - way) ** 2
    rate = min(step / _WARM_UP, 1) * (0.51 + 0.49 * math.cos(math.pi * way))
    optimiser.param_groups[0]["lr"] = settings.learning_rate * rate

    mean = model(simulator, state)
    noise = simulator.tensor(random.standard_normal((*mean.shape, settings.samples), np.float32))
    loss, reward = coma_loss(simulator, state, mean, noise, std)
    loss = loss - bonus * split_entropy(mean, state) + barrier * saturation(mean, state)
    optimiser.zero_grad()
    torch.autograd.backward(loss)
    nn.utils.clip_grad_norm_(model.parameters(), _MAX_GRADIENT)
    optimiser.step()
    return reward
