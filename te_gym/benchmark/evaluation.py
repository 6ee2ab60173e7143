"""Scoring a method on a split. The environment gives every figure; the method, only actions."""

import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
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
from te_gym.benchmark.marks import changed_options, marks_for, options_of
from te_gym.benchmark.registration import single_env
from te_gym.benchmark.runs import Run, read_run
from te_gym.benchmark.tasks import Task, load_task
from te_gym.envs import RangeRoutingEnv
from te_gym.errors import InputError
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
    task = load_task(task)
    name, method, run = find_method(agent)
    methods.require_fit(name, methods.installed_method(name) if run else method, task.environment)
    seed = (run.seed if run else 0) if seed is None else seed
    context = methods.context_for(
        task, seed, device, changed_options(task, options or {}, "options")
    )
    task.scenario.steps(split)  # a wrong split fails before a slow method is built
    most = np.inf if steps is None else whole(steps, "steps", 1)
    policy = method(context)
    if not callable(policy):
        raise InputError(f"{name} must return a policy to call, not {type(policy).__name__}")
    changed = changed_options(task, {**options_of(policy, name), **(options or {})}, name)
    arguments = {"scenario": task.scenario, "split": split, "episode_length": None}
    env = single_env(task.environment, **task.options | changed, **arguments)

    every, by_links = env._rules.episodes.last + 1, False
    steps = int(min(every, most))
    foresees = bool(getattr(method, "clairvoyant", False)) and isinstance(env, RangeRoutingEnv)
    figures: dict[str, list[float]] = defaultdict(list)
    seconds = []
    observation, _ = env.reset(seed=0, options={"index": 0})
    with progress_bar() as bar:
        for _ in bar.track(range(steps), description=f"Scoring {name}"):
            if foresees:
                observation["future"] = env._future()
            began = time.perf_counter()
            action = policy(observation)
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
        method=name,
        trained_on=run.source if run else None,
        seed=context.seed,
        options=changed,
        marks=marks_for(
            task,
            changed,
            summary(np.max),
            by_links=by_links,
            foresaw=foresees,
            stopped=steps < every,
        ),
        decision_seconds=float(np.median(seconds)),
        mean=summary(np.mean),
        min=summary(np.min),
        max=summary(np.max),
        score_quantiles=np.percentile(figures["score"], range(101)).round(5).tolist(),
    )


def find_method(agent: methods.Method | str | Path) -> tuple[str, methods.Method, Run | None]:
    """The name to report, the method, and its run if any. A method's name wins over a folder."""
    if callable(agent):
        return getattr(agent, "__name__", type(agent).__name__), agent, None
    if isinstance(agent, Path) or agent not in methods.method_names():
        folder = Path(agent)
        if isinstance(agent, Path) or folder.exists() or len(folder.parts) > 1:
            run = read_run(folder)
            # Only ever an installed method: a run's files must not name code to import.
            learner = methods.installed_learner(run.agent)
            return run.agent, partial(learner.load, folder=folder), run
        if ":" in agent:
            return agent, methods.imported_method(agent), None
    return agent, methods.installed_method(agent), None
