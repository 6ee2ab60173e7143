"""The names and ids of tasks and environments. Every start reads this, so it imports little."""

import re
import warnings
from functools import cache
from importlib.resources import files
from itertools import product
from pathlib import Path
from typing import Any

import gymnasium as gym
import pettingzoo

from te_gym.envs.registry import environment_names

NAMESPACE, FLAT_NAMESPACE = "TEGym", "TEGymFlat"
_ENTRY = "te_gym.benchmark.registration"  # stored specs name it


def task_names() -> list[str]:
    """The built-in tasks."""
    return list(built_in_tasks())


def is_task(name: str) -> bool:
    return bare_name(name) in built_in_tasks() or name.lower().endswith((".yaml", ".yml"))


def bare_name(name: object) -> str:
    """`name` without what Gymnasium puts before it."""
    return re.sub(f"^(te_gym:)?(({NAMESPACE}|{FLAT_NAMESPACE})/)?", "", str(name))


def configs() -> Path:
    return Path(str(files("te_gym.envs_configs")))


@cache
def built_in_tasks() -> dict[str, Path]:
    return {path.stem: path for path in sorted(configs().glob("*.yaml"))}


def register_all() -> None:
    for name, flat in product([*environment_names(), *task_names()], (False, True)):
        full = f"{FLAT_NAMESPACE if flat else NAMESPACE}/{name}"
        kwargs: dict[str, Any] = {"name": name, "flat": True} if flat else {"name": name}
        if full in gym.registry:
            continue
        try:
            single, vector = f"{_ENTRY}:single_env", f"{_ENTRY}:vector_env"
            gym.register(full, single, vector_entry_point=vector, kwargs=kwargs)
            pettingzoo.register("parallel", full, f"{_ENTRY}:parallel_env", kwargs=kwargs)
            pettingzoo.register("aec", full, f"{_ENTRY}:aec_env", kwargs=kwargs)
        except gym.error.Error as error:  # another package's fault must not stop the import
            warnings.warn(f"the environment {name!r} has no id: {error}", stacklevel=1)
