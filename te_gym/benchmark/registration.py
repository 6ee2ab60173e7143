"""Environments and tasks by name, in Gymnasium's and PettingZoo's registries."""

from pathlib import Path
from typing import Any

import gymnasium as gym
import pettingzoo
from pettingzoo.utils.conversions import parallel_to_aec

from te_gym import envs
from te_gym.benchmark.tasks import NAMESPACE, Task, bare_name, load_task, task_names
from te_gym.envs.team import TeamEnv
from te_gym.errors import InputError

ENVIRONMENTS: dict[str, dict[str, Any]] = {
    f"{name}-v0": {
        "single": getattr(envs, f"{name}Env"),
        "vector": getattr(envs, f"{name}VectorEnv"),
        "parallel": getattr(envs, f"{name}ParallelEnv"),
    }
    for name in ("Allocation", "CriticalFlow", "RangeRouting", "Endpoint")
}


def parallel_env(name: Task | str | Path, **options: Any) -> TeamEnv:
    """The PettingZoo form of a task, of a task file, or of an environment with `scenario=`.

    `options` go to its class, such as `envs.AllocationParallelEnv`.
    """
    env: TeamEnv = _make("parallel", name, options)
    return env


def register_all() -> None:
    for name in [*ENVIRONMENTS, *task_names()]:
        full, kwargs = f"{NAMESPACE}/{name}", {"name": name}
        if full not in gym.registry:
            single, vector = f"{__name__}:single_env", f"{__name__}:vector_env"
            gym.register(full, single, vector_entry_point=vector, kwargs=kwargs)
            pettingzoo.register("parallel", full, f"{__name__}:parallel_env", kwargs=kwargs)
            pettingzoo.register("aec", full, f"{__name__}:aec_env", kwargs=kwargs)


def single_env(name: str, **options: Any) -> Any:
    return _make("single", name, options)


def vector_env(name: str, max_episode_steps: int | None = None, **options: Any) -> Any:
    if max_episode_steps is not None:
        raise InputError("the native vector takes episode_length, not max_episode_steps")
    return _make("vector", name, options)


def aec_env(name: str, **options: Any) -> Any:
    return parallel_to_aec(parallel_env(name, **options))


# Gymnasium reads the render modes here, to offer "human" and "rgb_array_list" on top of them.
single_env.metadata = envs.AllocationEnv.metadata  # type: ignore[attr-defined]


def _make(form: str, name: Task | str | Path, options: dict[str, Any]) -> Any:
    environment = bare_name(name)
    if environment not in ENVIRONMENTS:
        task = load_task(name)
        environment, options = (
            task.environment,
            {"scenario": task.scenario} | task.options | options,
        )
    return ENVIRONMENTS[environment][form](**options)
