"""Scoring a method on a split. The environment gives every figure; the method, only actions."""

import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from te_gym._arrays import whole
from te_gym._documents import Strict, from_json, to_json
from te_gym._progress import progress_bar
from te_gym._storage import write_atomically
from te_gym._version import __version__
from te_gym.benchmark import methods
from te_gym.benchmark.marks import marks_for
from te_gym.benchmark.tasks import Task, load_task
from te_gym.benchmark.trial import Trial
from te_gym.simulation import LinkFlows


class Result(Strict):
    """A method's figures on a split. `mean`, `min` and `max` hold `reward` and all of `info`."""

    format: Literal["te-gym-result"] = "te-gym-result"
    version: Literal[1] = 1
    te_gym: str  # the release that measured it
    task: str
    fingerprint: str
    synthetic: bool  # whether the traffic is
    split: str
    steps: int
    method: str
    trained_on: str | None  # for a run: its task, and that task's fingerprint
    seed: int
    options: dict[str, Any] = Field(default={})  # those that were not the task's own
    marks: tuple[str, ...] = ()  # why it is not to be ranked with the others, if it is not
    decision_seconds: float  # the median time that the method took for one action
    mean: dict[str, float]
    min: dict[str, float]
    max: dict[str, float]
    score_quantiles: tuple[float, ...] = ()  # at 0%, 1%, ... 100%

    def save(self, path: str | Path) -> None:
        write_atomically(Path(path), to_json(self))

    @classmethod
    def load(cls, path: str | Path) -> Self:
        return from_json(cls, Path(path).read_bytes(), path)


def evaluate(
    task: Task | str | Path,
    agent: methods.Method | str | Path,
    *,
    split: str = "test",
    seed: int | None = None,
    device: str = "auto",
    options: Mapping[str, Any] | None = None,
    steps: int | None = None,
) -> Result:
    """Score `agent` in one pass over every matrix of `split`.

    Args:
        agent: a method's name, a run's folder, "module:attribute", or a method itself: a callable
            that takes a `Context` and returns a policy, which maps an observation to an action.
        seed: for the method; by default a run's own, or else 0.
        options: changes to the task's options, such as `{"tie_break": "solver"}`. The result
            records them, and is marked if they break the task's rules.
        steps: stop after so many, for a slow method. A result that stops early is marked.
    """
    task, most = load_task(task), np.inf if steps is None else whole(steps, "steps", 1)
    trial = Trial(task, agent, split, seed, device, options or {})
    env, steps, by_links = trial.env, int(min(trial.steps, most)), False
    figures: dict[str, list[float]] = defaultdict(list)
    seconds = []
    observation, _ = env.reset(seed=0, options={"index": 0})
    with progress_bar() as bar:
        for _ in bar.track(range(steps), description=f"Scoring {trial.name}"):
            observation, began = trial.shown(observation), time.perf_counter()
            action = trial.policy(observation)
            seconds.append(time.perf_counter() - began)
            by_links |= isinstance(action, LinkFlows)
            observation, reward, _, _, info = env.step(action)
            for key, value in {"reward": reward, **info}.items():
                figures[key].append(value)

    def summary(statistic: Callable[[list[float]], np.floating]) -> dict[str, float]:
        return {key: float(statistic(values)) for key, values in figures.items()}

    return Result(
        te_gym=__version__,
        task=task.name,
        fingerprint=task.fingerprint,
        synthetic=task.scenario.traffic.synthetic,
        split=split,
        steps=steps,
        method=trial.name,
        trained_on=trial.run.source if trial.run else None,
        seed=trial.seed,
        options=trial.changed,
        marks=marks_for(
            task,
            trial.changed,
            summary(np.max),
            by_links=by_links,
            foresaw=trial.foresees,
            stopped=steps < trial.steps,
        ),
        decision_seconds=float(np.median(seconds)),
        mean=summary(np.mean),
        min=summary(np.min),
        max=summary(np.max),
        score_quantiles=np.percentile(figures["score"], range(101)).round(5).tolist(),
    )
