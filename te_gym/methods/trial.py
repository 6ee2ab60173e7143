"""A method's policy, set against its environment."""

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from te_gym._arrays import number
from te_gym._documents import validated
from te_gym.envs import find_environment
from te_gym.envs.forms.table import Observation
from te_gym.errors import InputError
from te_gym.methods import registry
from te_gym.methods.context import Method, Policy, context_for
from te_gym.methods.policies import Adopted, is_module
from te_gym.methods.runs import Run, read_run
from te_gym.scenarios.family import Family
from te_gym.tasks.task import Task

_ADOPT = 'score te_gym.from_policy(policy, name="my-policy"), with flat=True for the flat form'


class Trial:
    """One episode for the whole split, or for each network. The arguments are `evaluate`'s."""

    def __init__(
        self,
        task: Task,
        agent: Method | str | Path,
        split: str,
        seed: int | None,
        device: str,
        options: Mapping[str, Any],
        online: float | None = None,
        test_seed: int | None = None,
    ) -> None:
        name, method, run = find_method(agent)
        self.task, self.split, self.name, self.method, self.run = task, split, name, method, run
        self.record = find_environment(task.environment)
        self.online = None if online is None else number(online, "online", positive=True)
        if self.online and self.record.online is None:
            raise InputError(f"{task.environment} cannot be scored online")
        self.named = not callable(agent)
        self.built_in = self.named and registry.is_built_in(name)
        self.folder = Path(str(agent)) if run else None
        declared = registry.installed_method(name) if run else method
        registry.require_fit(name, declared, task.environment)
        self.kind = registry.kind_of(declared, run.settings if run else {})
        seed = (run.seed if run else 0) if seed is None else seed
        self.asked = changed_options(task, options, "options")
        self.context = context_for(task, seed, device, self.asked)
        task.scenario.steps(split)  # a wrong split fails before a slow method is built
        if test_seed is not None and split != "test":
            raise InputError(f"a test seed draws the test split, not the {split} split")
        self.test_seed, self._options = test_seed, options
        self._played = (
            (task.family or task.scenario) if test_seed is None else task._afresh(test_seed)
        )
        self.seconds: list[float] = []  # that each decision has taken
        self.setup_seconds = 0.0
        self._open(0)
        self.length = len(self._core.steps)  # of each episode
        networks = self._played.size(split) if isinstance(self._played, Family) else 1
        self.steps = self.length * networks
        self._future = self.record.future if getattr(method, "clairvoyant", False) else None
        self.foresees = self._future is not None

    def begin(self, step: int) -> Observation:
        """Starts an episode at `step`. On a family's next network, the method is built anew."""
        number, index = divmod(step, self.length)
        if number != self._number:
            self._open(number)
        observation: Observation = self.env.reset(seed=0, options={"index": index})[0]
        return observation

    def new_policy(self) -> Policy:
        try:
            policy = self.method(self._built_from)
        except TypeError as error:
            if self.named or "'Context'" not in str(error):
                raise
            raise InputError(
                f"{self.name} took its Context for an observation; {_ADOPT}"
            ) from error
        if not callable(policy):
            kind = type(policy).__name__
            raise InputError(f"{self.name} must return a policy to call, not {kind}; or {_ADOPT}")
        return policy

    def _open(self, number: int) -> None:
        self._number, self._built_from, split = number, self.context, self.split
        if isinstance(played := self._played, Family):
            self._built_from = replace(
                self.context, scenario=played._members(split)[number].stand_in()
            )
            self.scenario, split = played.scenario(split, number), "all"
        else:
            self.scenario = played
        began = time.perf_counter()
        self.policy = self.new_policy()
        self.setup_seconds += time.perf_counter() - began
        self.changed = changed_options(
            self.task, {**self._own_options(), **self._options}, self.name
        )
        arguments = {"scenario": self.scenario, "split": split, "episode_length": None}
        self.env = self._core = self.record.single(**self.task.options | self.changed, **arguments)
        if self.online and self.record.online:
            seconds = self.seconds  # the wrapper copies its arguments, but not a function
            self.env = self.record.online(self.env, lambda: seconds[-1], self.online)

    def shown(self, observation: Observation) -> Observation:
        return observation | {"future": self._future(self._core)} if self._future else observation

    def _own_options(self) -> Mapping[str, Any]:
        """The arguments that the policy asks its environment for."""
        options, allowed = getattr(self.policy, "options", {}), self.record.method_options
        if not isinstance(options, Mapping) or not set(options) <= set(allowed):
            may = f"a dict of {', '.join(allowed)}" if allowed else f"empty in {self.record.name}"
            raise InputError(f"the options of {self.name} must be {may}")
        return options


def changed_options(task: Task, options: Mapping[str, Any], source: str) -> dict[str, Any]:
    """Those of `options` that differ from the task's, checked."""
    kind = find_environment(task.environment).options
    checked = validated(kind, {**task.options, **options}, source)
    return {name: value for name, value in checked if value != task.options[name]}


def find_method(agent: Method | str | Path) -> tuple[str, Method, Run | None]:
    """The name to report, the method, and its run if any. A method's name wins over a folder."""
    if isinstance(agent, Adopted):
        return agent.name, agent, None
    if hasattr(agent, "predict") or is_module(agent):
        raise InputError(f"a {type(agent).__name__} is a policy, not a method; {_ADOPT}")
    if not callable(agent) and not isinstance(agent, str | Path):
        raise InputError(f"agent must be a name, a folder or a method, not {type(agent).__name__}")
    if callable(agent):
        return getattr(agent, "__name__", type(agent).__name__), agent, None
    if isinstance(agent, Path) or agent not in registry.method_names():
        folder = Path(agent)
        if isinstance(agent, Path) or folder.exists() or len(folder.parts) > 1:
            run = read_run(folder)
            # Only ever an installed method: a run's files must not name code to import.
            learner = registry.installed_learner(run.agent)
            return run.agent, partial(learner.load, folder=folder), run
        if ":" in agent:
            return agent, registry.imported_method(agent), None
    return agent, registry.installed_method(agent), None
