"""Scoring a method on a split. The environment gives every figure; the method, only actions."""

import copy
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from te_gym._arrays import untensored, whole
from te_gym._progress import progress_bar
from te_gym._storage import digest
from te_gym._version import __version__
from te_gym.envs.forms.table import Observation
from te_gym.errors import InputError
from te_gym.methods.context import Method
from te_gym.methods.locality import is_central
from te_gym.methods.policies import Adopted
from te_gym.methods.runs import CURVE, WEIGHTS, curve_of
from te_gym.methods.trial import Trial
from te_gym.results.actions import Recorder
from te_gym.results.commands import command_of
from te_gym.results.origin import origin
from te_gym.results.result import ACTIONS, PERCENTILES, Result, Timing, Training, with_files
from te_gym.simulation import LinkFlows
from te_gym.tasks.task import Task, load_task

_BLOCKS = 20  # of steps in a row, whose means stand for independent draws
_ORDER = (
    "clairvoyant",
    "central",
    "off-path",
    "online",
    "over-budget",
    "other-rules",
    "partial",
)  # of marks


def evaluate(
    task: Task | str | Path,
    agent: Method | str | Path,
    *,
    split: str = "test",
    seed: int | None = None,
    device: str = "auto",
    options: Mapping[str, Any] | None = None,
    steps: int | None = None,
    out: str | Path | None = None,
    online: float | None = None,
    test_seed: int | None = None,
) -> Result:
    """Score `agent` in one pass over every matrix of `split`.

    Args:
        agent: a method's name, a run's folder, "module:attribute", or a method itself: a callable
            that takes a `Context` and returns a policy. `from_policy` makes one of any policy.
        seed: for the method; by default a run's own, or else 0.
        options: changes to the task's options, such as `{"tie_break": "solver"}`. The result
            records them, and is marked if they break the task's rules.
        steps: stop after so many, for a slow method. A result that stops early is marked.
        out: a file to save the result to, as `Result.save` does.
        online: the seconds between two matrices. Each action then takes effect only once it has
            been computed, as in `envs.Online`, and the result is marked.
        test_seed: draws the test split of a synthetic task afresh. The result records it.
    """
    steps = checked_steps(steps)
    trial = Trial(load_task(task), agent, split, seed, device, options or {}, online, test_seed)
    result = measure(trial, steps, actions=not trial.built_in)
    if out is not None:
        result.save(out)
    return result


def checked_steps(steps: int | None) -> int | None:
    return None if steps is None else whole(steps, "steps", 1)


def measure(
    trial: Trial,
    most: int | None,
    *,
    actions: bool,
    delays: Sequence[float] = (),
    central: bool | None = None,
) -> Result:
    """`delays` stand for the times of the decisions, to play an online result again.

    `central` stands for the check of that, which stored actions could not fail.
    """
    task, steps = trial.task, min(trial.steps, most or trial.steps)
    figures: dict[str, list[float]] = defaultdict(list)
    seconds, by_links, recorder = trial.seconds, False, Recorder() if actions else None
    by_agent = isinstance(trial.method, Adopted) and trial.method.agents
    private = trial.record.private if central is None and not by_agent else ()
    played: list[tuple[Observation, Any]] = []
    with progress_bar() as bar:
        for step in bar.track(range(steps), description=f"Scoring {trial.name}"):
            if step % trial.length == 0:
                observation, played = trial.begin(step), []
            observation = trial.shown(observation)
            seen, began = copy.deepcopy(observation) if private else None, time.perf_counter()
            action = untensored(trial.policy(observation))
            seconds.append(delays[step] if delays else time.perf_counter() - began)
            by_links |= isinstance(action, LinkFlows)
            observation, reward, _, _, info = trial.env.step(action)
            if not 0 <= info.get("score", -1) <= 1:
                raise InputError(f"{task.environment} gave no score from 0 to 1 in its info")
            info.pop("index", None)
            for key, value in {"reward": reward, **info}.items():
                figures[key].append(value)
            if recorder:
                recorder.add(action)
            if seen and not central:
                played.append((seen, np.array(action, float)))
                if (step + 1) % trial.length == 0 or step + 1 == steps:
                    central = is_central(played, trial.new_policy, trial.scenario, private)

    def summary(statistic: Callable[[list[float]], np.floating]) -> dict[str, float]:
        return {key: float(statistic(values)) for key, values in figures.items()}

    stopped, files = steps < trial.steps, _run_files(trial)
    result = Result(
        te_gym=__version__,
        task=task.name,
        fingerprint=task.fingerprint,
        synthetic=task.scenario.traffic.synthetic,
        split=trial.split,
        test_seed=trial.test_seed,
        steps=steps,
        method=trial.name,
        trained_on=trial.run.source if trial.run else None,
        seed=trial.context.seed,
        options=trial.changed,
        marks=_marks(
            trial,
            summary(np.max),
            {"central": bool(central), "off-path": by_links, "partial": stopped},
        ),
        environment=task.environment,
        agent=trial.name,
        kind=trial.kind,
        command=command_of(trial, steps if stopped else None),
        training=_training_of(trial, files.get(CURVE, b"")),
        setup_seconds=round(trial.setup_seconds, 3),
        origin=origin(trial.context.device),
        online=Timing(interval=trial.online, delays=tuple(seconds)) if trial.online else None,
        decision_seconds=float(np.median(seconds)),
        mean=summary(np.mean),
        min=summary(np.min),
        max=summary(np.max),
        quantiles={
            key: tuple(float(f"{x:.7g}") for x in np.percentile(values, PERCENTILES))
            for key, values in figures.items()
        },
        score_quantiles=np.percentile(figures["score"], range(101)).round(5).tolist(),
    )
    blocks = trial.steps // trial.length if task.family else _BLOCKS
    parts = np.array_split(figures[trial.record.ranked_on], min(blocks, steps))
    result._parts = tuple(float(part.mean()) for part in parts)
    if recorder:
        files[ACTIONS] = recorder.finish(**making_of(result))
    return with_files(result, files)


def making_of(result: Result) -> dict[str, Any]:
    """What its actions cannot show by being played, and so say in their header."""
    made = {"agent": result.agent, "kind": result.kind, "seed": result.seed}
    return made | {mark: mark in result.marks for mark in ("clairvoyant", "central")}


def _run_files(trial: Trial) -> dict[str, bytes]:
    paths = [trial.folder / name for name in (WEIGHTS, CURVE)] if trial.folder else []
    return {path.name: path.read_bytes() for path in paths if path.is_file()}


def _training_of(trial: Trial, curve: bytes) -> Training | None:
    if isinstance(given := trial.method, Adopted):
        spent: dict[str, Any] = {"steps": given.steps, "seconds": given.seconds}
        return Training(**spent, settings={}, identity=given.identity)
    if trial.run is None:
        agent: Any = trial.method
        ships = trial.built_in and hasattr(agent, "shipped_training")
        return agent.shipped_training(agent.weights_for(trial.context)) if ships else None
    last = [{}, *curve_of(curve)][-1]
    steps = int(last["step"]) if "step" in last else None
    settings, identity = trial.run.settings, digest(trial.run.model_dump_json())[:16]
    return Training(steps=steps, seconds=last.get("seconds"), settings=settings, identity=identity)


def _marks(trial: Trial, most: Mapping[str, float], seen: Mapping[str, bool]) -> tuple[str, ...]:
    """They follow from what passed between the method and the environment; no method has a say."""
    general = {"clairvoyant": trial.foresees, "online": trial.online is not None, **seen}
    found = {mark for mark in general if general[mark]}
    found |= set(trial.record.marks(trial.task.options, trial.changed, most))
    return (*(mark for mark in _ORDER if mark in found), *sorted(found - set(_ORDER)))
