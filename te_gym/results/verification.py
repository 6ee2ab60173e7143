"""Scoring a result again, with none of its submitter's code."""

import math
import shutil
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from te_gym.errors import InputError, TEGymError
from te_gym.methods import registry
from te_gym.methods.context import Context, Method, Policy
from te_gym.methods.runs import WEIGHTS
from te_gym.methods.trial import Trial
from te_gym.results.actions import replay
from te_gym.results.evaluation import checked_steps, measure
from te_gym.results.result import ACTIONS, Result, beside
from te_gym.tasks.names import task_names
from te_gym.tasks.task import Task, load_task

FROM_ACTIONS = 1e-6
FROM_METHOD = 1e-4  # a model's float32 sums differ from one processor to the next
_QUANTILE_STEP = 1.5e-5  # `score_quantiles` has five decimals


def verify(path: Path, task_file: Path | None = None, tolerance: float | None = None) -> str:
    """What the result at `path` was checked against. Any fault raises an error that names it."""
    claimed = Result.load(path)
    try:
        task = _task_of(claimed, task_file)
        with tempfile.TemporaryDirectory() as scratch:
            method, source, usual = _witness(claimed, path, Path(scratch))
            trial = Trial(task, method, claimed.split, claimed.seed, "cpu", claimed.options)
            found = measure(trial, checked_steps(claimed.steps), actions=False)
        for fault in _faults(claimed, found, usual if tolerance is None else tolerance):
            raise InputError(f"{fault} from {source}{_other_libraries(claimed, found)}")
    except TEGymError as error:
        raise InputError(f"{path}: {error}") from None
    return source


def _task_of(claimed: Result, task_file: Path | None) -> Task:
    """A result's own words never choose a file to read, except by its bare name."""
    if task_file is None and claimed.task not in task_names():
        task_file = Path(Path(claimed.task).name)
        if not task_file.is_file():
            raise InputError(f"{claimed.task!r} is not built in; give its file with --task")
    task = load_task(task_file or claimed.task)
    if task.fingerprint != claimed.fingerprint:
        raise InputError(
            f"the task has changed: {task.name} has the fingerprint {task.fingerprint}, "
            f"not {claimed.fingerprint!r}"
        )
    stands_in = task_file is not None and claimed.task in task_names()
    if stands_in and load_task(claimed.task).fingerprint != task.fingerprint:
        raise InputError(f"{task_file} is not the built-in task {claimed.task}")
    return task


def _witness(claimed: Result, path: Path, scratch: Path) -> tuple[Method, str, float]:
    """A method that gives the same actions, a name for it, and its usual tolerance."""
    agent = claimed.agent or claimed.method
    actions = beside(path, ACTIONS)
    weights = beside(path, WEIGHTS)
    if actions.exists():
        return _replayer(actions, "clairvoyant" in claimed.marks), "its actions", FROM_ACTIONS
    if not registry.is_built_in(agent):
        raise InputError(f"{agent!r} is not a built-in method, and {actions.name} is missing")
    if weights.exists():
        shutil.copyfile(weights, scratch / WEIGHTS)
        load = partial(registry.installed_learner(agent).load, folder=scratch)
        return load, f"its weights, in {agent}", FROM_METHOD
    if claimed.trained_on:
        raise InputError(f"it is of a run, and {weights.name} and {actions.name} are both missing")
    method = registry.installed_method(agent)
    return method, f"the built-in {agent}", FROM_METHOD


def _replayer(path: Path, clairvoyant: bool) -> Method:
    def method(context: Context) -> Policy:
        size = math.prod(context.make_env(split="all").action_space.shape or ())
        actions = replay(path, context.scenario, size)
        return lambda _observation: next(actions)

    method.clairvoyant = clairvoyant  # type: ignore[attr-defined]
    return method


def _faults(claimed: Result, found: Result, tolerance: float) -> Iterator[str]:
    newer = ("environment", "quantiles") if claimed.version > 1 else ()
    for name in ("steps", "synthetic", "marks", "options", "mean", "min", "max", *newer):
        yield from _differences(name, getattr(claimed, name), getattr(found, name), tolerance)
    if claimed.score_quantiles or claimed.version > 1:
        quantiles = claimed.score_quantiles, found.score_quantiles
        yield from _differences("score_quantiles", *quantiles, max(tolerance, _QUANTILE_STEP))


def _differences(name: str, claimed: Any, found: Any, tolerance: float) -> Iterator[str]:
    if isinstance(found, dict) and set(claimed) == set(found):
        for key in found:
            yield from _differences(f"{name}.{key}", claimed[key], found[key], tolerance)
    elif (
        isinstance(found, tuple)
        and isinstance(claimed, list | tuple)
        and len(claimed) == len(found)
    ):
        for index, pair in enumerate(zip(claimed, found, strict=True)):
            yield from _differences(f"{name}[{index}]", *pair, tolerance)
    elif isinstance(found, float) and isinstance(claimed, int | float):
        if not math.isclose(claimed, found, rel_tol=tolerance, abs_tol=tolerance):
            yield f"{name} is {claimed:.9g} in the file, but {found:.9g}"
    elif claimed != found:
        given, real = (sorted(x) if isinstance(x, dict | tuple) else x for x in (claimed, found))
        yield f"{name} is {given!r:.200} in the file, but {real!r:.200}"


def _other_libraries(claimed: Result, found: Result) -> str:
    theirs, ours = (one.origin.libraries if one.origin else {} for one in (claimed, found))
    other = [name for name in ours if theirs.get(name, ours[name]) != ours[name]]
    return f"; it was made with another release of {', '.join(other)}" if other else ""
