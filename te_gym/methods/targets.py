"""Range-routing targets for a whole split: what LARRI learns to imitate."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from te_gym._arrays import Floats, Floats32, whole
from te_gym._pools import as_done
from te_gym._progress import progress_bar
from te_gym.envs import RangeRoutingEnv, find_environment
from te_gym.envs.range_routing.rules import RangeRoutingRules
from te_gym.errors import InputError
from te_gym.methods.context import Context, context_for
from te_gym.oracles import Solution
from te_gym.oracles.ranges import RangeProblem
from te_gym.tasks.task import Task, load_task

SPLITS = ("train", "validation")
_WORTH_A_PROCESS = 100  # problems; fewer are solved before one has started


@dataclass(frozen=True, eq=False)
class Targets:
    """A row for each of a split's n windows, in the order of the environment's `index`."""

    history: Floats32  # (n, history, D) as observed
    capacity: Floats32  # (n, E) as observed
    splits: Floats32  # (n, D, K) the target
    ratio: Floats  # (n,) its worst ratio over the window's range


def range_targets(
    task: Task | Context | str | Path,
    split: str = "train",
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Targets:
    """The targets of "train" or "validation". Each goes to the cache as soon as it is solved.

    Args:
        task: a RangeRouting task, or the context that a method was given.
        workers: processes that solve; one for each core by default.
        scheduler: the address of a Dask cluster, whose workers then solve instead.
    """
    workers = -1 if workers is None else whole(workers, "workers", 1)
    given = task if isinstance(task, Context) else load_task(task)
    if find_environment(given.environment).single is not RangeRoutingEnv:
        raise InputError(f"targets are for RangeRouting-v0, not for {given.environment}")
    if split not in SPLITS:
        raise InputError(f"there are targets for train and validation only, not for {split!r}")
    if given.family:
        raise InputError("targets are for one network, and this task has many")
    context = given if isinstance(given, Context) else context_for(given, 0, "cpu")
    rules = RangeRoutingRules(context.scenario, split, **context.options, episode_length=None)
    states = [rules.arrive(index, None) for index in range(rules.episodes.last + 1)]
    problems = [rules.target(state) for state in states]
    solutions = _solved(problems, workers, scheduler, f"Labelling {split}")
    seen = [rules.observe(state) for state in states]
    return Targets(
        np.array([one["history"] for one in seen]),
        np.array([one["capacity"] for one in seen]),
        np.array([solution.splits for solution in solutions], np.float32),
        np.array([solution.value for solution in solutions]),
    )


def _solved(
    problems: list[RangeProblem], workers: int, scheduler: str | None, description: str
) -> list[Solution]:
    """Only this process touches the cache, so workers need not share its disk."""
    known = {i: found for i, problem in enumerate(problems) if (found := problem.stored())}
    missing = [i for i in range(len(problems)) if i not in known]
    workers = workers if len(missing) >= _WORTH_A_PROCESS else 1
    with progress_bar() as bar:
        job = bar.add_task(description, total=len(problems), completed=len(known))
        solving = as_done(RangeProblem.solve, [problems[i] for i in missing], workers, scheduler)
        for index, solution in solving:
            known[missing[index]] = solution
            problems[missing[index]].store(solution)
            bar.advance(job)
            if bar.disable and len(known) % max(len(problems) // 10, _WORTH_A_PROCESS) == 0:
                bar.console.print(f"{description}: {len(known)}/{len(problems)}")
    return [known[i] for i in range(len(problems))]
