"""Tasks: an environment, a scenario and a reward, under one name and one fingerprint."""

import json
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from te_gym._arrays import whole
from te_gym._seeding import random_stream
from te_gym._storage import cache_folder, digest
from te_gym.envs import find_environment
from te_gym.errors import unknown
from te_gym.scenarios.family import SPLITS, Family
from te_gym.scenarios.scenario import Scenario, spread
from te_gym.simulation.flow_groups import flows_of
from te_gym.tasks.names import bare_name, built_in_tasks, configs, is_task
from te_gym.tasks.sources import Synthetic
from te_gym.tasks.task_file import TaskFile, read_task_file

_HASHED_DEMANDS = 2**24
_FEW_DEMANDS = 2**16
_CYCLE, _CYCLES = 7200, 2**27  # steps in which every model's own cycles come round; and how many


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

    @property
    def budget(self) -> int | None:
        """The environment steps that a general algorithm may train for, if the task says."""
        return self._file.budget

    @cached_property
    def family(self) -> Family | None:
        """Its networks, if it has many. An environment takes this in the place of a scenario."""
        if self._file.family is None:
            return None
        if self._folder:
            return self._file.build_family(self._folder)
        return _build_family(self._file, cache_folder())

    @cached_property
    def scenario(self) -> Scenario:
        """Of a family, the first that it trains on."""
        if self.family:
            return self.family.scenario("train", 0)
        folder = self._folder or configs()
        if self._file.reads_files:  # which may have changed since another task read them
            return self._file.build_scenario(folder)
        return _build(self._file, folder, cache_folder())

    def _afresh(self, test_seed: int) -> Scenario | Family:
        """With another test split. A model's matrices depend on their step, and never run out."""
        folder, seed = self._folder or configs(), whole(test_seed, "test_seed", 0, 2**63 - 1)
        if self.family:
            return self._file.build_family(folder, seed)
        cycles = int(random_stream("test seed", seed).randint(1, _CYCLES))
        return self._file.later(self.scenario, cycles * _CYCLE).build_scenario(folder)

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
        if (family := self.family) is None:
            # A model's matrices are all drawn alike, and a task with a budget has very many.
            few = self.budget and isinstance(self._file.traffic, Synthetic)
            return self._digest(self.scenario, _FEW_DEMANDS if few else _HASHED_DEMANDS)
        # What is drawn, and how; and a scenario of each split, in case the drawing itself changes.
        drawn = self._file.model_dump_json(exclude={"description", "family"}, exclude_defaults=True)
        firsts = (self._digest(family.scenario(split, 0), 0) for split in SPLITS)
        return digest(family._identity, drawn, *firsts)[:16]

    def _digest(self, scenario: Scenario, demands: int) -> str:
        network = scenario.network
        rules = self._file.options.model_dump(exclude_defaults=True)
        rules |= {"budget": self.budget} if self.budget else {}
        # A sum of random codes names a path by its links, however the paths are stored.
        codes = random_stream("fingerprint").randint(0, 2**31, network.num_links, np.int64)
        whole = [network.src, network.dst, scenario.pairs, scenario.paths.total(codes)]
        demand = scenario.demand
        if find_environment(self.environment).indivisible:
            flows = flows_of(scenario)
            whole, demand = [*whole, flows.src, flows.dst, flows.qos], flows.volume
        steps = spread(scenario.steps("all"), max(demands // len(demand(0)), 3))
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


@lru_cache(maxsize=8)
def _build_family(file: TaskFile, _cache: Path) -> Family:
    return file.build_family(configs())


@lru_cache(maxsize=32)
def _build(file: TaskFile, folder: Path, _cache: Path) -> Scenario:
    """All of a process's environments on one task share one scenario."""
    return file.build_scenario(folder)
