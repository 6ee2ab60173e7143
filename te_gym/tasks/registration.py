"""Making any form of an environment, from a task or a name."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from gymnasium.vector import AutoresetMode, SyncVectorEnv
from pettingzoo.utils.conversions import parallel_to_aec

from te_gym.envs.forms import rendering
from te_gym.envs.forms.family import FamilyEnv, FamilyVector
from te_gym.envs.forms.flat import Flat, FlatEnv, FlatVector
from te_gym.envs.forms.record import Environment
from te_gym.envs.forms.team import TeamEnv
from te_gym.envs.forms.team_vector import TeamVector
from te_gym.envs.forms.vector import Mode, checked_autoreset
from te_gym.envs.registry import environment_names, find_environment
from te_gym.errors import InputError
from te_gym.scenarios.family import Family
from te_gym.tasks.names import FLAT_NAMESPACE, bare_name
from te_gym.tasks.task import Task, load_task


def parallel_env(name: Task | str | Path, **options: Any) -> TeamEnv:
    """The PettingZoo form of a task, of a task file, or of an environment with `scenario=`.

    `options` go to its class, such as `envs.AllocationParallelEnv`.
    """
    if str(name).removeprefix("te_gym:").startswith(f"{FLAT_NAMESPACE}/"):
        options = {"flat": True} | options
    record, options = _resolved(name, options)
    if record.parallel is None:
        raise InputError(f"{record.name} has no PettingZoo form")
    env: TeamEnv = record.parallel(**options)
    return env


def single_env(name: str, flat: bool = False, **options: Any) -> Any:
    record, options = _resolved(name, options)
    return FlatEnv(flat_maker(record, options)) if flat else record.single(**options)


# Gymnasium reads the render modes here, to offer "human" and "rgb_array_list" on top of them.
single_env.metadata = rendering.metadata()  # type: ignore[attr-defined]


def vector_env(
    name: str,
    max_episode_steps: int | None = None,
    num_envs: int = 1,
    flat: bool = False,
    agents: str | None = None,
    autoreset_mode: Mode = AutoresetMode.SAME_STEP,
    **options: Any,
) -> Any:
    if max_episode_steps is not None:
        raise InputError("the native vector takes episode_length, not max_episode_steps")
    if options.get("reward") == "team":
        del options["reward"]
    (record, options), mode = _resolved(name, options), checked_autoreset(autoreset_mode)
    team = (
        None if agents is None else parallel_env(record.name, agents=agents, flat=flat, **options)
    )
    if team and not (record.vector and isinstance(team, TeamEnv) and "reward" not in options):
        raise InputError(
            "a vector of teams is for the built-in environments, and the team's reward"
        )
    if record.vector is None:
        makers = [partial(single_env, record.name, flat, **options)] * num_envs
        return SyncVectorEnv(makers, autoreset_mode=mode)
    envs = record.vector(num_envs=num_envs, autoreset_mode=mode, **options)
    if team:
        return TeamVector(record.flat_view(envs), team)
    return FlatVector(record.flat_view(envs), Flat(flat_maker(record, options))) if flat else envs


def aec_env(name: str, **options: Any) -> Any:
    return parallel_to_aec(parallel_env(name, **options))


def flat_maker(record: Environment, options: Mapping[str, Any]) -> Callable[..., Any]:
    """Makes the environment whose spaces the flat form lays out."""
    return lambda **changes: record.flat_view(record.single(**{**options, **changes}))


def _resolved(
    name: Task | str | Path, options: dict[str, Any]
) -> tuple[Environment, dict[str, Any]]:
    """The environment behind `name`, and its arguments: a task's, and then `options`."""
    if bare_name(name) in environment_names():
        record = find_environment(bare_name(name))
    else:
        record = find_environment((task := load_task(name)).environment)
        options = {"scenario": task.family or task.scenario} | task.options | options
    if isinstance(options.get("scenario"), Family):
        single, vector = (partial(form, record.single) for form in (FamilyEnv, FamilyVector))
        record = replace(record, single=single, vector=vector)
    return record, options
