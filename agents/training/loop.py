"""The loop that trains every agent: steps, validations and checkpoints."""

import time
from pathlib import Path
from typing import Any

import torch

from te_gym._progress import progress_bar

from .checkpoints import Checkpoints
from .storage import Point
from .trainer import Trainer


def train(trainer: Trainer[Any], folder: Path, header: dict[str, Any]) -> None:
    """Train into `folder`, going on from its checkpoint. `header` is for the weights' record."""
    settings, name, began = trainer.settings, header["agent"], time.perf_counter()
    trainer.prepare()
    run = Checkpoints(trainer, folder, header)
    done, spent = (run.curve[-1].step, run.curve[-1].seconds) if run.curve else (0, 0)
    if not run.curve and (trainer.validates_start or not settings.steps):
        run.record(_validated(trainer, 0, [], began))
    with progress_bar() as bar:
        job = bar.add_task(f"Training {name}", total=settings.steps, completed=done)
        if done:
            bar.console.print(f"{folder} holds {done} of {settings.steps} steps")
        while done < settings.steps and not settings.is_over([one.score for one in run.curve]):
            rewards, stop = [], min(done + settings.validate_every, settings.steps)
            while done < stop:
                trainer.model.train()
                done, reward = trainer.advance(done)
                rewards.append(reward)
                bar.update(job, completed=done)
            run.record(_validated(trainer, done, rewards, began - spent))
            status = f"validation {run.curve[-1].score:.4f}, best {run.selected.score:.4f}"
            bar.update(job, description=f"Training {name}: {status}")
            if bar.disable:
                bar.console.print(f"step {done}/{settings.steps}: {status}")


def _validated(
    trainer: Trainer[Any], step: int, rewards: list[torch.Tensor], began: float
) -> Point:
    reward = float(torch.stack(rewards).mean()) if rewards else None
    weights = sum(float(one.detach().sum()) for one in trainer.model.parameters())
    trainer.require_finite(weights + (reward or 0), step)
    trainer.model.eval()
    with torch.no_grad():
        figure, score = trainer.validate()
    trainer.require_finite(score + (figure or 0), step)
    return Point(
        step=step,
        seconds=round(time.perf_counter() - began, 1),
        reward=score if reward is None else reward,
        model_score=figure,
        score=score,
    )
