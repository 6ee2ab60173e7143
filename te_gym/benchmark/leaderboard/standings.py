"""A table for each task, with a row for each method over its seeds."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from te_gym._arrays import Floats
from te_gym.benchmark.leaderboard import statistics
from te_gym.benchmark.leaderboard.folder import row_key
from te_gym.benchmark.leaderboard.statistics import Estimate
from te_gym.benchmark.sweeps.jobs import Failure
from te_gym.envs.registry import environment_names, find_environment
from te_gym.results.commands import eval_command
from te_gym.results.result import Result
from te_gym.tasks.names import task_names
from te_gym.tasks.task import load_task


@dataclass(frozen=True)
class Row:
    results: tuple[Result, ...]  # in the order of their seeds
    scores: Floats  # each seed's mean of the figure that the environment is ranked on
    score: Estimate
    rank: tuple[int, int] | None = None  # the best and the worst that its interval allows

    @property
    def method(self) -> str:
        return self.results[0].method

    @property
    def marks(self) -> list[str]:
        """Of any seed, so that one which broke the rules cannot hide among the others."""
        marks = {mark for result in self.results for mark in result.marks}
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
    rows: tuple[Row, ...]  # the ranked ones first
    failures: tuple[Failure, ...]

    @property
    def ranked(self) -> dict[str, Row]:
        return {row.method: row for row in self.rows if row.rank}


def tables_of(results: Sequence[Result], failures: Sequence[Failure]) -> list[Table]:
    tasks: dict[tuple[str, str], dict[object, list[Result]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for result in sorted(results, key=lambda result: (row_key(result), result.seed)):
        tasks[result.task, result.fingerprint][row_key(result)].append(result)
    for name in {failure.task for failure in failures} - {name for name, _ in tasks}:
        tasks[name, ""] = {}
    names = [name for name, _ in tasks]
    return [
        Table(
            name,
            name if names.count(name) == 1 else f"{name} ({fingerprint})",
            fingerprint,
            *_about(name, [seeds[0] for seeds in groups.values()]),
            _rows(list(groups.values())),
            tuple(failure for failure in failures if failure.task == name),
        )
        for (name, fingerprint), groups in sorted(tasks.items())
    ]


def _about(name: str, results: list[Result]) -> tuple[str, str]:
    if name in task_names():
        return (task := load_task(name)).environment, task.description
    environment = next((result.environment for result in results if result.environment), "Other")
    synthetic = any(result.synthetic for result in results)
    figure = _ranked_on(environment)
    notes = "; synthetic traffic" * synthetic + f"; ranked on {figure}" * (figure != "score")
    return environment, f"Not a built-in task{notes}"


def _ranked_on(environment: str | None) -> str:
    """The board needs only the files, so an environment may be one that is not installed."""
    known = environment is not None and environment in environment_names()
    return find_environment(str(environment)).ranked_on if known else "score"


def _rows(groups: list[list[Result]]) -> tuple[Row, ...]:
    rows = []
    for seeds in groups:
        figure = _ranked_on(seeds[0].environment)
        scores = np.array([one.mean.get(figure, 0.0) for one in seeds])
        rows.append(Row(tuple(seeds), scores, statistics.mean(scores)))
    rows.sort(key=lambda row: (-round(row.score.value, statistics.DECIMALS), row.method))
    fair = [row for row in rows if not row.marks]
    ranks = statistics.ranks([row.score for row in fair])
    ranked = (replace(row, rank=rank) for row, rank in zip(fair, ranks, strict=True))
    return *ranked, *(row for row in rows if row.marks)


def _command(result: Result) -> str | None:
    """Version 1 did not record it, but has all that it takes unless the method was a run."""
    if result.version > 1 or result.trained_on:
        return result.command
    steps = result.steps if "partial" in result.marks else None
    given = {"seed": result.seed, "split": result.split, "options": result.options, "steps": steps}
    return eval_command(result.task, result.method, **given)  # type: ignore[arg-type]
