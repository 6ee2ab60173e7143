"""A table for each task, with a row for each method over its seeds."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from statistics import fmean

import numpy as np

from te_gym._arrays import Floats
from te_gym.benchmark.leaderboard import statistics
from te_gym.benchmark.leaderboard.folder import row_key, table_key
from te_gym.benchmark.leaderboard.statistics import Estimate
from te_gym.benchmark.sweeps.jobs import Failure
from te_gym.benchmark.sweeps.suite import Suite
from te_gym.envs.registry import environment_names, find_environment
from te_gym.methods.context import KINDS, Kind
from te_gym.methods.runs import CURVE, curve_of
from te_gym.results.commands import eval_command
from te_gym.results.identity import by_training, row_kind
from te_gym.results.result import Result, file_of
from te_gym.tasks.names import task_names
from te_gym.tasks.task import load_task

CONTROL = "constant"
TRAININGS = 3  # that a learned row needs for a rank
LEAST_GAP = 0.01  # from the control to 1: twice the loosest proof of an optimum
_LEARNERS: tuple[Kind, ...] = ("learned", "general-rl")


@dataclass(frozen=True)
class Row:
    results: tuple[Result, ...]  # in the order of their seeds
    ranked_on: str
    rank: tuple[int, int] | None = None  # the best and the worst that its interval allows

    @property
    def method(self) -> str:
        return self.results[0].method

    @cached_property
    def kind(self) -> Kind:
        """Of seeds that disagree, the kind that is hardest to get a rank as."""
        kinds = set(map(row_kind, self.results))
        return next(kind for kind in ("solver", *_LEARNERS, *KINDS) if kind in kinds)

    @cached_property
    def runs(self) -> list[list[Result]]:
        """The results of each training; for a method that does not learn, of each seed."""
        learns = self.kind in _LEARNERS
        return by_training(self.results) if learns else [[one] for one in self.results]

    def means(self, figure: str) -> Floats:
        return np.array([fmean(one.mean.get(figure, 0.0) for one in run) for run in self.runs])

    @cached_property
    def score(self) -> Estimate:
        return statistics.mean(self.means("score"))

    @cached_property
    def value(self) -> Estimate:
        """Of the figure that it is ranked on."""
        return statistics.mean(self.means(self.ranked_on))

    @property
    def provisional(self) -> bool:
        return self.kind in _LEARNERS and len(self.runs) < TRAININGS

    @property
    def competes(self) -> bool:
        """Whether it has a rank, or would have one with more trainings."""
        return not self.marks and self.kind != "solver"

    @property
    def labels(self) -> list[str]:
        return self.marks + ["provisional"] * self.provisional

    @property
    def marks(self) -> list[str]:
        """Of any seed, so that one which broke the rules cannot hide among the others."""
        marks = {mark for result in self.results for mark in result.marks}
        steps = (one.training.steps if one.training else None for one in self.results)
        spent = max(math.inf if one is None else one for one in steps)
        if self.kind == "general-rl" and spent > _budget(self.results[0].task):
            marks.add("over-trained")
        split = self.results[0].split
        return sorted(marks) + [f"{split}-split"] * (split != "test")

    @property
    def worst(self) -> float:
        return min(result.min["score"] for result in self.results)

    @property
    def disturbance(self) -> float | None:
        known = [one.mean["disturbance"] for one in self.results if "disturbance" in one.mean]
        return float(np.mean(known)) if known else None

    @property
    def decision_seconds(self) -> float:
        return float(np.median([result.decision_seconds for result in self.results]))

    @property
    def training_seconds(self) -> float | None:
        spent = [one.training.seconds for one in self.results if one.training]
        known = [seconds for seconds in spent if seconds is not None]
        return float(np.median(known)) if known else None

    @cached_property
    def curves(self) -> list[Floats]:
        """For each training that kept one, rows of a step and its validation score."""
        kept = (curve_of(file_of(run[0], CURVE)) for run in self.runs)
        rows = (
            [[p["step"], p["score"]] for p in one if {"step", "score"} <= set(p)] for one in kept
        )
        return [np.array(sorted(points)) for points in rows if len(points) > 1]

    @property
    def commands(self) -> list[str]:
        return [command for result in self.results if (command := _command(result))]


@dataclass(frozen=True)
class Table:
    task: str
    title: str  # the task's name, with its fingerprint if the folder has several under that name
    fingerprint: str
    environment: str
    description: str
    rows: tuple[Row, ...]  # from the best down, and then the marked ones
    failures: tuple[Failure, ...]

    @property
    def ranked(self) -> dict[str, Row]:
        return {row.method: row for row in self.rows if row.rank}

    @property
    def test_seed(self) -> int | None:
        return self.rows[0].results[0].test_seed if self.rows else None

    @property
    def learners(self) -> dict[int, Row]:
        """By their place, the general algorithms that have curves: their steps are all alike."""
        return {i: r for i, r in enumerate(self.rows) if r.kind == "general-rl" and r.curves}

    @property
    def ranked_on(self) -> str:
        return _ranked_on(self.environment)

    @property
    def gap(self) -> float | None:
        """From the control to 1: the room that the task leaves for learning."""
        control = self.ranked.get(CONTROL)
        return None if control is None else 1 - control.value.value

    @property
    def too_close(self) -> bool:
        return self.gap is not None and self.gap < LEAST_GAP

    def closed(self, row: Row) -> float | None:
        """The share of the gap that `row` closes. It is negative below the control."""
        known = self.gap is not None and round(self.gap, statistics.DECIMALS) > 0
        return 1 - (1 - row.value.value) / self.gap if known and self.gap else None


def tables_of(results: Sequence[Result], failures: Sequence[Failure]) -> list[Table]:
    tasks: dict[tuple[str, str, str], dict[object, list[Result]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for result in sorted(results, key=lambda result: (row_key(result), result.seed)):
        tasks[table_key(result)][row_key(result)].append(result)
    for name in {failure.task for failure in failures} - {name for name, *_ in tasks}:
        tasks[name, "", ""] = {}
    names, first = [name for name, _ in {key[:2] for key in tasks}], suite_tasks("challenge")
    tables = []
    for name, fingerprint, seed in sorted(tasks, key=lambda key: (key[0] not in first, key)):
        groups = tasks[name, fingerprint, seed]
        title = (name if names.count(name) == 1 else f"{name} ({fingerprint})") + seed
        environment, about = _about(name, [seeds[0] for seeds in groups.values()])
        rows = _ranked([Row(tuple(seeds), _ranked_on(environment)) for seeds in groups.values()])
        failed = tuple(failure for failure in failures if failure.task == name)
        tables.append(Table(name, title, fingerprint, environment, about, rows, failed))
    return tables


@cache
def suite_tasks(suite: str) -> frozenset[str]:
    return frozenset(task.name for task in Suite(suite).tasks)


@cache
def _budget(task: str) -> float:
    return (task in task_names() and load_task(task).budget) or math.inf


def _about(name: str, results: list[Result]) -> tuple[str, str]:
    if name in task_names():
        return (task := load_task(name)).environment, task.description
    environment = next((result.environment for result in results if result.environment), "Other")
    synthetic = any(result.synthetic for result in results)
    return environment, "Not a built-in task" + "; synthetic traffic" * synthetic


def _ranked_on(environment: str) -> str:
    """The board needs only the files, so an environment may be one that is not installed."""
    return (
        find_environment(environment).ranked_on if environment in environment_names() else "score"
    )


def _ranked(rows: list[Row]) -> tuple[Row, ...]:
    rows.sort(key=lambda r: (bool(r.marks), -round(r.value.value, statistics.DECIMALS), r.method))
    places = [i for i, row in enumerate(rows) if row.competes and not row.provisional]
    for i, rank in zip(places, statistics.ranks([rows[i].value for i in places]), strict=True):
        rows[i] = replace(rows[i], rank=rank)
    return tuple(rows)


def _command(result: Result) -> str | None:
    """Version 1 did not record it, but has all that it takes unless the method was a run."""
    if result.version > 1 or result.trained_on:
        return result.command
    steps = result.steps if "partial" in result.marks else None
    given = {"seed": result.seed, "split": result.split, "options": result.options, "steps": steps}
    return eval_command(result.task, result.method, **given)  # type: ignore[arg-type]
