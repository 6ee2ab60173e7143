"""A method's policy, set against its environment."""

import time
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from te_gym.benchmark import methods
from te_gym.benchmark.marks import changed_options, options_of
from te_gym.benchmark.registration import single_env
from te_gym.benchmark.runs import Run, read_run
from te_gym.benchmark.tasks import Task
from te_gym.envs import RangeRoutingEnv
from te_gym.envs.table import Observation
from te_gym.errors import InputError


class Trial:
    """The environment's one episode is the whole split. The arguments are those of `evaluate`."""

    def __init__(
        self,
        task: Task,
        agent: methods.Method | str | Path,
        split: str,
        seed: int | None,
        device: str,
        options: Mapping[str, Any],
    ) -> None:
        name, method, run = find_method(agent)
        self.task, self.split, self.name, self.method, self.run = task, split, name, method, run
        self.named = not callable(agent)
        self.built_in = self.named and methods.is_built_in(name)
        self.folder = Path(str(agent)) if run else None
        methods.require_fit(
            name, methods.installed_method(name) if run else method, task.environment
        )
        seed = (run.seed if run else 0) if seed is None else seed
        self.asked = changed_options(task, options, "options")
        self.context = methods.context_for(task, seed, device, self.asked)
        task.scenario.steps(split)  # a wrong split fails before a slow method is built
        began = time.perf_counter()
        self.policy = method(self.context)
        self.setup_seconds = time.perf_counter() - began
        if not callable(self.policy):
            raise InputError(
                f"{name} must return a policy to call, not {type(self.policy).__name__}"
            )
        self.changed = changed_options(task, {**options_of(self.policy, name), **options}, name)
        arguments = {"scenario": task.scenario, "split": split, "episode_length": None}
        self.env = single_env(task.environment, **task.options | self.changed, **arguments)
        self.steps: int = self.env._rules.episodes.last + 1
        self.foresees = bool(getattr(method, "clairvoyant", False)) and isinstance(
            self.env, RangeRoutingEnv
        )

    def shown(self, observation: Observation) -> Observation:
        return observation | {"future": self.env._future()} if self.foresees else observation


def find_method(agent: methods.Method | str | Path) -> tuple[str, methods.Method, Run | None]:
    """The name to report, the method, and its run if any. A method's name wins over a folder."""
    if callable(agent):
        return getattr(agent, "__name__", type(agent).__name__), agent, None
    if isinstance(agent, Path) or agent not in methods.method_names():
        folder = Path(agent)
        if isinstance(agent, Path) or folder.exists() or len(folder.parts) > 1:
            run = read_run(folder)
            # Only ever an installed method: a run's files must not name code to import.
            learner = methods.installed_learner(run.agent)
            return run.agent, partial(learner.load, folder=folder), run
        if ":" in agent:
            return agent, methods.imported_method(agent), None
    return agent, methods.installed_method(agent), None
