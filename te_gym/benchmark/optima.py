"""Solving a task's optima ahead of time, so that no environment has to wait for one."""

from collections.abc import Sequence
from functools import partial

from te_gym import oracles
from te_gym._arrays import Floats, whole
from te_gym._progress import progress_bar
from te_gym._threads import cores
from te_gym.benchmark.pools import as_done
from te_gym.benchmark.tasks import Task
from te_gym.envs.mlu_score import least_mlu
from te_gym.oracles import cache
from te_gym.oracles.by_class import weighted_optimum
from te_gym.simulation.flow_groups import build_groups, flows_of

_PATHS_A_CALL = 100_000  # over all of its steps


def label_optima(
    task: Task, split: str, workers: int | None = None, scheduler: str | None = None
) -> tuple[int, int]:
    """Fills this machine's cache. It returns how many steps it solved, and how many there are."""
    workers = cores() if workers is None else whole(workers, "workers", 1)
    steps = task.scenario.steps(split)
    missing = [step for step in steps if not cache.holds(partial(_solve, task, step))]
    size = max(_PATHS_A_CALL // task.scenario.paths.mask.size, 1)
    calls = [missing[first : first + size] for first in range(0, len(missing), size)]
    with progress_bar() as bar:
        job = bar.add_task(f"Solving {split}", total=len(missing))
        solving = partial(_certificates, task._portable())
        for index, entries in as_done(solving, calls, min(workers, len(calls)), scheduler):
            for key, numbers in entries.items():
                cache.store(key, numbers)
            bar.advance(job, len(calls[index]))
    return len(missing), len(steps)


def _certificates(task: Task, steps: Sequence[int]) -> dict[str, Floats]:
    with cache.apart() as entries:
        for step in steps:
            _solve(task, step)
    return entries


def _solve(task: Task, step: int) -> None:
    """As the task's environment does."""
    scenario, options = task.scenario, task.options
    capacity = scenario.capacity(step)
    if task.environment == "Allocation-v0":
        oracles.optimum(scenario, scenario.demand(step), capacity=capacity, **options)
    elif task.environment == "Endpoint-v0":
        demand = build_groups(scenario).demand(flows_of(scenario).volume(step))
        weighted_optimum(scenario.paths, options["weights"], demand, capacity, options["gap"])
    else:
        least_mlu(scenario, scenario.demand(step), capacity)
