"""The YAML file that defines a suite, format version 1. The manual describes each key."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from fnmatch import fnmatchcase
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, JsonValue, NonNegativeInt, PositiveFloat, PositiveInt

from te_gym._documents import Strict, validated
from te_gym.benchmark.sweeps.jobs import Job
from te_gym.errors import InputError, nearest, unknown
from te_gym.methods import registry
from te_gym.methods.context import Learner
from te_gym.methods.trial import changed_options
from te_gym.tasks.names import task_names
from te_gym.tasks.sources import within
from te_gym.tasks.task import Task, load_task
from te_gym.tasks.yaml_file import YamlFile

Seeds = Annotated[tuple[NonNegativeInt, ...], Field(min_length=1)]


class Entry(Strict):
    agent: str
    name: str | None = Field(None, min_length=1, max_length=60)
    tasks: tuple[str, ...] = ("*",)
    without: tuple[str, ...] = ()
    seeds: Seeds | None = None
    shipped: bool = False
    settings: dict[str, JsonValue] = Field(default={})
    options: dict[str, JsonValue] = Field(default={})
    steps: PositiveInt | None = None
    online: PositiveFloat | None = None
    timeout: PositiveFloat | None = None


class SuiteFile(Strict):
    version: Literal[1] = 1
    description: str = ""
    tasks: tuple[str, ...] = Field(min_length=1)
    methods: tuple[
        Annotated[Entry, BeforeValidator(lambda x: {"agent": x} if isinstance(x, str) else x)], ...
    ] = Field(min_length=1)
    seeds: Seeds = (0,)
    timeout: PositiveFloat | None = None


def built_in_suites() -> dict[str, Path]:
    folder = Path(str(files("te_gym.envs_configs")), "suites")
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


class Suite:
    """A built-in suite by name, or the one in a YAML file."""

    def __init__(self, name: str | Path) -> None:
        known = built_in_suites()
        self._path = known[name] if isinstance(name, str) and name in known else Path(name)
        if not self._path.is_file() and not self._path.suffix:
            raise unknown("suite", str(name), known)
        self._document = document = YamlFile(self._path)
        self._file = validated(SuiteFile, document.values, self._path, document.place)
        self.description = self._file.description
        self.tasks = [task for i in range(len(self._file.tasks)) for task in self._tasks_at(i)]

    def jobs(self) -> list[Job]:
        """Seed by seed, so that a sweep which is stopped early has every method."""
        jobs = [job for i in range(len(self._file.methods)) for job in self._jobs_at(i)]
        for label, count in Counter(job.label for job in jobs).items():
            if count > 1:
                raise InputError(f"{self._path}: {label} is asked for twice; give one a name")
        order = [task.name for task in self.tasks]
        return sorted(jobs, key=lambda job: (job.seed, order.index(job.task.name)))

    def _tasks_at(self, index: int) -> list[Task]:
        name = self._file.tasks[index]
        if found := [load_task(task) for task in task_names() if fnmatchcase(task, name)]:
            return found
        if not (path := within(self._path.parent, Path(name))).is_file():
            hint = nearest(name, task_names())
            raise self._error("tasks", index, f"{name!r} is neither a task nor a file; {hint}")
        return [load_task(path)]

    def _jobs_at(self, index: int) -> Iterator[Job]:
        entry, names = self._file.methods[index], [task.name for task in self.tasks]
        if ":" not in entry.agent and entry.agent not in registry.method_names():
            raise self._error(
                "methods", index, unknown("method", entry.agent, registry.method_names())
            )
        try:
            registry.require_own_name(entry.name or entry.agent, entry.agent)
        except InputError as error:
            raise self._error("methods", index, error) from None
        for pattern in (*entry.tasks, *entry.without):
            if not any(fnmatchcase(name, pattern) for name in names):
                raise self._error(
                    "methods", index, f"{pattern!r} matches none of the suite's tasks"
                )
        method: Any = None
        with suppress(Exception):  # its jobs will fail, and say why
            method = registry.installed_method(entry.agent)
        trains = isinstance(method, Learner) and not entry.shipped
        if entry.settings and not trains and (method is not None or ":" in entry.agent):
            raise self._error(
                "methods", index, f"{entry.agent} is not trained, so it has no settings"
            )
        tasks = [
            task
            for task in self.tasks
            if _among(task, entry.tasks) and not _among(task, entry.without)
            if task.environment in getattr(method, "environments", [task.environment])
        ]
        if not tasks:
            raise self._error("methods", index, f"{entry.agent} fits none of its tasks")
        for task in tasks:
            changed_options(task, entry.options, self._document.place(["methods", index]))
            for seed in entry.seeds or self._file.seeds:
                what = (
                    entry.agent,
                    entry.name or entry.agent,
                    seed,
                    entry.settings if trains else None,
                )
                timeout = entry.timeout or self._file.timeout
                yield Job(task, *what, entry.options, entry.steps, timeout, entry.online)

    def _error(self, key: str, index: int, problem: object) -> InputError:
        return InputError(f"{self._document.place([key, index])}: {problem}")


def _among(task: Task, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(task.name, pattern) for pattern in patterns)
