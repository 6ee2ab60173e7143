"""Tasks: an environment, a scenario and a reward, under one name and one fingerprint."""

import json
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from te_gym._seeding import random_stream
from te_gym._storage import cache_folder, digest
from te_gym.envs import find_environment
from te_gym.errors import unknown
from te_gym.scenarios.scenario import Scenario, spread
from te_gym.simulation.flow_groups import flows_of
from te_gym.tasks.names import bare_name, built_in_tasks, configs, is_task
from te_gym.tasks.task_file import TaskFile, read_task_file

_HASHED_DEMANDS = 2**24


@dataclass(frozen=True, eq=False)
class Task:
    """What `load_task` returns. Its data is fetched when `scenario` is first used."""

    name: str
    _file: TaskFile = field(repr=False)
    _folder: Path | None = field(repr=False)  # that its files are relative to; None if built in

    @property
    def description(self) -> str:
        return self._file.description

    @property
    def environment(self) -> str:
        return self._file.environment

    @property
    def options(self) -> dict[str, Any]:
        """The environment's arguments, other than the scenario."""
        return dict(self._file.options)

    @cached_property
    def scenario(self) -> Scenario:
        folder = self._folder or configs()
        if self._file.reads_files:  # which may have changed since another task read them
            return self._file.build_scenario(folder)
        return _build(self._file, folder, cache_folder())

    def _portable(self) -> "Task":
        """For another machine, which can build a built-in task but lacks the user's files."""
        if self._folder is None:
            return replace(self)
        _ = self.scenario  # kept, and so pickled with the task
        return self

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that could move a score: data, paths, load, failures, splits and reward.

        Numbers are hashed as float32, so a maths library's last digit does not count. Past 16
        million demands, evenly spaced matrices stand for the rest.
        """
        scenario, network = self.scenario, self.scenario.network
        rules = self._file.options.model_dump(exclude_defaults=True)
        # A sum of random codes names a path by its links, however the paths are stored.
        codes = random_stream("fingerprint").randint(0, 2**31, network.num_links, np.int64)
        whole = [network.src, network.dst, scenario.pairs, scenario.paths.total(codes)]
        demand = scenario.demand
        if find_environment(self.environment).indivisible:
            flows = flows_of(scenario)
            whole, demand = [*whole, flows.src, flows.dst, flows.qos], flows.volume
        steps = spread(scenario.steps("all"), max(_HASHED_DEMANDS // len(demand(0)), 3))
        states = (np.append(demand(t), scenario.capacity(t)) for t in steps)
        stored = [] if scenario._oblivious is None else [scenario._oblivious]
        return digest(
            json.dumps(
                [self.environment, rules, scenario.split_at, len(scenario), *scenario.gaps],
                sort_keys=True,
            ),
            *(np.asarray(array, "<i8") for array in whole),
            np.append(network.capacity, network.weight).astype("<f4"),
            *(state.astype("<f4") for state in chain(stored, states)),
        )[:16]


def load_task(task: Task | str | Path) -> Task:
    """A built-in task by name, or the task in a YAML file, which takes the file's name."""
    if isinstance(task, Task):
        return task
    name = bare_name(task)
    if isinstance(task, str) and name in built_in_tasks():
        return Task(name, read_task_file(built_in_tasks()[name]), None)
    path = Path(str(task))
    if not (isinstance(task, Path) or is_task(str(task)) or path.is_file()):
        raise unknown("task", task, built_in_tasks())
    return Task(path.name, read_task_file(path), path.absolute().parent)


@lru_cache(maxsize=32)
def _build(file: TaskFile, folder: Path, _cache: Path) -> Scenario:
    """All of a process's environments on one task share one scenario."""
    return file.build_scenario(folder)
