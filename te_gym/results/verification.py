"""Scoring a result again, with none of its submitter's code."""

import json
import math
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from te_gym.envs import find_environment
from te_gym.errors import InputError, TEGymError
from te_gym.methods import registry
from te_gym.methods.context import Context, Method, Policy
from te_gym.methods.runs import WEIGHTS
from te_gym.methods.trial import Trial
from te_gym.results.actions import header_of, replay
from te_gym.results.evaluation import checked_steps, making_of, measure
from te_gym.results.identity import FROM_METHOD, agent_of, row_kind
from te_gym.results.result import ACTIONS, Result, beside
from te_gym.scenarios import Scenario
from te_gym.tasks.names import task_names
from te_gym.tasks.task import Task, load_task

FROM_ACTIONS = 1e-6
_ACTIONS = "its actions"
_ERRORS = 4  # that an honest score all but never falls by, on another test split
_QUANTILE_STEP = 1.5e-5  # `score_quantiles` has five decimals
_MEAN_SCORES = r"environment|mean( |\.(score|reward) )"
_SCORES = r"environment|score_quantiles|\w+( |\.(score|reward)\b)"


class Witness(NamedTuple):
    """A method that should give a result's figures again."""

    name: str
    method: Method
    tolerance: float
    only: str = ""  # a pattern for the figures that it can vouch for


def verify(
    path: Path,
    task_file: Path | None = None,
    tolerance: float | None = None,
    test_seed: int | None = None,
) -> str:
    """What the figures at `path` were checked against. Any fault raises an error that names it.

    With a `test_seed` that the result lacks, its method must score as well on that split too.
    """
    claimed = Result.load(path)
    try:
        registry.require_own_name(claimed.method, agent_of(claimed))
        if None not in (test_seed, claimed.test_seed) and test_seed != claimed.test_seed:
            raise InputError(f"it is of test seed {claimed.test_seed}, not {test_seed}")
        task = _task_of(claimed, task_file)
        with tempfile.TemporaryDirectory() as scratch:
            witnesses = list(_witnesses(claimed, path, Path(scratch)))
            for witness in witnesses:
                found = _played(witness, claimed, task, claimed.test_seed)
                allowed = witness.tolerance if tolerance is None else tolerance
                for fault in _faults(claimed, found, allowed, witness.only):
                    raise InputError(
                        f"{fault} from {witness.name}{_other_libraries(claimed, found)}"
                    )
            if test_seed not in (None, claimed.test_seed):
                return f"{witnesses[0].name}; {_afresh(witness, found, task, test_seed)}"
    except TEGymError as error:
        raise InputError(f"{path}: {error}") from None
    return witnesses[0].name


def _played(witness: Witness, claimed: Result, task: Task, test_seed: int | None) -> Result:
    online, delays = (
        (claimed.online.interval, claimed.online.delays) if claimed.online else (None, ())
    )
    if online and len(delays) != claimed.steps:
        raise InputError(f"it has {len(delays)} delays for {claimed.steps} steps")
    how = claimed.split, claimed.seed, "cpu", claimed.options, online, test_seed
    central = "central" in claimed.marks if witness.name == _ACTIONS else None
    trial, steps = Trial(task, witness.method, *how), checked_steps(claimed.steps)
    return measure(trial, steps, actions=False, delays=delays, central=central)


def _afresh(witness: Witness, public: Result, task: Task, test_seed: int | None) -> str:
    """A family's networks are the same in both splits. Otherwise the fresh split's own error stands
    for both, since the public one's may have been gamed."""
    if witness.name == _ACTIONS:
        raise InputError("actions cannot meet another test split; that takes a built-in agent")
    fresh = _played(witness, public, task, test_seed)
    figure, parts = find_environment(task.environment).ranked_on, np.array(fresh._parts)
    before, now = public.mean[figure], fresh.mean[figure]
    spread = np.std(parts - public._parts) if task.family else math.sqrt(2) * np.std(parts)
    error = spread / math.sqrt(max(len(parts) - 1, 1))
    words = f"on test seed {test_seed} it scores {now:.4f}, for {before:.4f}"
    if before - now > _ERRORS * error + witness.tolerance:
        raise InputError(f"{words}: over {_ERRORS} standard errors of {error:.4f} less")
    return f"{words}, with a standard error of {error:.4f}"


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


def _witnesses(claimed: Result, path: Path, scratch: Path) -> Iterator[Witness]:
    """Actions prove the figures, but not the name: a built-in method is always run as well."""
    agent, actions, weights = agent_of(claimed), beside(path, ACTIONS), beside(path, WEIGHTS)
    if actions.exists():
        _require_own_actions(claimed, actions)
        yield Witness(_ACTIONS, _replayer(actions, claimed), FROM_ACTIONS)
    if not registry.is_built_in(agent):
        if not actions.exists():
            raise InputError(f"{agent!r} is not a built-in method, and {actions.name} is missing")
        return
    name, method = f"the built-in {agent}", registry.installed_method(agent)
    kind = registry.kind_of(method, _settings_in(weights))
    for given in {claimed.kind or kind, row_kind(claimed)} - {kind}:
        raise InputError(f"its kind is {given} in the file, but {kind} for {agent}")
    # A method that stops at a proven gap ends elsewhere on another processor, with a like score.
    wanders = getattr(method, "tolerance", None)
    if weights.exists():
        shutil.copyfile(weights, scratch / WEIGHTS)
        name = f"its weights, in {agent}"
        method = partial(registry.installed_learner(agent).load, folder=scratch)
    elif claimed.trained_on:
        raise InputError(f"it is of a run, and {weights.name} is missing")
    only = _SCORES if wanders else _MEAN_SCORES if actions.exists() else ""
    yield Witness(name, method, wanders or FROM_METHOD, only)


def _settings_in(weights: Path) -> dict[str, Any]:
    """From the header of a safetensors file, if there is one. Its agent names any damage."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        content = weights.read_bytes()
        header = json.loads(content[8 : 8 + int.from_bytes(content[:8], "little")])
        return dict(json.loads(header["__metadata__"]["te_gym"])["settings"])
    return {}


def _require_own_actions(claimed: Result, path: Path) -> None:
    header = header_of(path)
    if header.version == 1 and claimed.version < 3:
        return  # it does not say how it was made
    for name, value in making_of(claimed).items():
        if (made := getattr(header, name)) != value:
            raise InputError(
                f"{name} is {value!r:.80} in the file, but {made!r:.80} in {path.name}"
            )


def _replayer(path: Path, claimed: Result) -> Method:
    settings: list[tuple[Scenario, int]] = []  # one for each network so far
    actions = replay(path, lambda: settings[-1])

    def method(context: Context) -> Policy:
        size = math.prod(context.make_env(split="all").action_space.shape or ())
        settings.append((context.scenario, size))
        return lambda _observation: next(actions)

    method.clairvoyant = "clairvoyant" in claimed.marks  # type: ignore[attr-defined]
    return method


def _faults(claimed: Result, found: Result, tolerance: float, only: str) -> Iterator[str]:
    """Version 1 may lack the later fields, but what it has must be true."""
    for name in ("steps", "synthetic", "marks", "options"):
        yield from _differences(name, getattr(claimed, name), getattr(found, name), 0)
    for name in ("mean", "min", "max", "environment", "quantiles", "score_quantiles"):
        if (given := getattr(claimed, name)) or claimed.version > 1:
            within = max(tolerance, _QUANTILE_STEP * (name == "score_quantiles"))
            faults = _differences(name, given, getattr(found, name), within)
            yield from (fault for fault in faults if re.match(only, fault))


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
