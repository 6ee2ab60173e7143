"""Solving a task's optima ahead of time, so that no environment has to wait for one."""

from collections.abc import Sequence
from functools import partial

from te_gym._arrays import Floats, whole
from te_gym._pools import as_done
from te_gym._progress import progress_bar
from te_gym._threads import cores
from te_gym.envs import find_environment
from te_gym.errors import InputError
from te_gym.oracles import cache
from te_gym.tasks.task import Task

_PATHS_A_CALL = 100_000  # over all of its steps


def label_optima(
    task: Task, split: str, workers: int | None = None, scheduler: str | None = None
) -> tuple[int, int]:
    """Fills this machine's cache. It returns how many steps it solved, and how many there are."""
    workers = cores() if workers is None else whole(workers, "workers", 1)
    count = task.family.size(split) if task.family else 0
    steps = range(count * len(task.scenario)) if task.family else task.scenario.steps(split)
    missing = [step for step in steps if not cache.holds(partial(_solve, task, split, step))]
    size = max(_PATHS_A_CALL // task.scenario.paths.mask.size, 1)
    calls = [missing[first : first + size] for first in range(0, len(missing), size)]
    with progress_bar() as bar:
        job = bar.add_task(f"Solving {split}", total=len(missing))
        solving = partial(_certificates, task._portable(), split)
        for index, entries in as_done(solving, calls, min(workers, len(calls)), scheduler):
            for key, numbers in entries.items():
                cache.store(key, numbers)
            bar.advance(job, len(calls[index]))
    return len(missing), len(steps)


def _certificates(task: Task, split: str, steps: Sequence[int]) -> dict[str, Floats]:
    with cache.apart() as entries:
        for step in steps:
            _solve(task, split, step)
    return entries


def _solve(task: Task, split: str, step: int) -> None:
    """A family's steps count through the scenarios of its split."""
    if (label := find_environment(task.environment).label) is None:
        raise InputError(f"{task.environment} has no optima to solve ahead of time")
    number, own = divmod(step, len(task.scenario))
    label(task.family.scenario(split, number) if task.family else task.scenario, task.options, own)
