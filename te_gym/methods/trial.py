"""A method's policy, set against its environment."""

import time
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from te_gym._arrays import number
from te_gym._documents import validated
from te_gym.envs import find_environment
from te_gym.envs.forms.table import Observation
from te_gym.errors import InputError
from te_gym.methods import registry
from te_gym.methods.context import Method, context_for
from te_gym.methods.policies import Adopted, is_module
from te_gym.methods.runs import Run, read_run
from te_gym.tasks.task import Task

_ADOPT = 'score te_gym.from_policy(policy, name="my-policy"), with flat=True for the flat form'


class Trial:
    """The environment's one episode is the whole split. The arguments are those of `evaluate`."""

    def __init__(
        self,
        task: Task,
        agent: Method | str | Path,
        split: str,
        seed: int | None,
        device: str,
        options: Mapping[str, Any],
        online: float | None = None,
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
        began = time.perf_counter()
        try:
            self.policy = method(self.context)
        except TypeError as error:
            if self.named or "'Context'" not in str(error):
                raise
            raise InputError(f"{name} took its Context for an observation; {_ADOPT}") from error
        self.setup_seconds = time.perf_counter() - began
        if not callable(self.policy):
            kind = type(self.policy).__name__
            raise InputError(f"{name} must return a policy to call, not {kind}; or {_ADOPT}")
        self.changed = changed_options(task, {**self._own_options(), **options}, name)
        arguments = {"scenario": task.scenario, "split": split, "episode_length": None}
        self.env = self.record.single(**task.options | self.changed, **arguments)
        self.steps = len(self.env.steps)
        self.seconds: list[float] = []  # that each decision has taken
        if self.online and self.record.online:
            seconds = self.seconds  # the wrapper copies its arguments, but not a function
            self.env = self.record.online(self.env, lambda: seconds[-1], self.online)
        self._future = self.record.future if getattr(method, "clairvoyant", False) else None
        self.foresees = self._future is not None

    def shown(self, observation: Observation) -> Observation:
        return observation | {"future": self._future(self.env)} if self._future else observation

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
