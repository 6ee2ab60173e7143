"""Running the jobs that a folder of results lacks. Only this process writes to that folder."""

import shutil
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from te_gym._arrays import whole
from te_gym._documents import to_json
from te_gym._pools import as_done
from te_gym._storage import write_atomically
from te_gym._threads import cores
from te_gym.benchmark.sweeps.isolation import Outcome, run_isolated
from te_gym.benchmark.sweeps.jobs import FAILED, Job
from te_gym.errors import DataWarning, InputError
from te_gym.methods.runs import MANIFEST
from te_gym.results.result import Result

RUNS = "runs"


def selected(jobs: Sequence[Job], patterns: Sequence[str]) -> list[Job]:
    for pattern in patterns:
        if not any(job.matches(pattern) for job in jobs):
            raise InputError(f"{pattern!r} matches no TASK/METHOD/SEED, such as {jobs[0].label}")
    return [job for job in jobs if not patterns or any(map(job.matches, patterns))]


def pending(jobs: Sequence[Job], out: Path) -> list[Job]:
    """Those without a result. One that was made otherwise is never replaced unasked."""
    return [job for job in jobs if not _is_done(job, job.place(out, ".json"))]


def _forget_runs(jobs: Sequence[Job], out: Path) -> None:
    for folder in (job.place(out / RUNS) for job in jobs):
        if (folder / MANIFEST).exists():
            shutil.rmtree(folder)


def sweep(
    jobs: Sequence[Job], out: Path, workers: int | None, scheduler: str | None, *, redo: bool
) -> Iterator[tuple[Job, Outcome]]:
    """Each job with its outcome, once that is safely on disk."""
    if not jobs:
        return
    threads = whole(jobs[0].threads, "threads", 1)
    workers = max(cores() // threads, 1) if workers is None else whole(workers, "workers", 1)
    if redo:
        _forget_runs(jobs, out)
    out.mkdir(parents=True, exist_ok=True)
    runs = None if scheduler else out.absolute() / RUNS
    sent = [replace(job, task=job.task._portable(), run=runs and job.place(runs)) for job in jobs]
    for index, outcome in as_done(run_isolated, sent, workers, scheduler, threads=True, lost=_lost):
        job, answer = jobs[index], outcome[0]
        if isinstance(answer, Result):
            answer.save(job.place(out, ".json"))
            job.place(out, f".{FAILED}").unlink(missing_ok=True)
        else:
            write_atomically(job.place(out, f".{FAILED}"), to_json(answer))
        yield job, outcome


def _lost(job: Job, reason: str) -> Outcome:
    return job.failed("crash", reason, 0), ""


def _is_done(job: Job, path: Path) -> bool:
    if not path.exists():
        return False
    try:
        result = Result.load(path)
    except InputError as error:
        if "needs a newer" in str(error):
            raise
        names = (path.with_suffix(f".corrupt{number or ''}") for number in count())
        aside = path.rename(next(name for name in names if not name.exists()))
        warnings.warn(f"{error}; it is now {aside.name}, and runs again", DataWarning, stacklevel=1)
        return False
    found = result.method, result.seed, result.split, result.recipe or job.recipe
    if result.fingerprint != job.task.fingerprint:
        raise InputError(f"{path} is of another version of its task; use --redo, or another --out")
    if result.test_seed != job.test_seed:
        raise InputError(f"{path} is of another test seed; give each its own --out")
    if found != (job.name, job.seed, "test", job.recipe):
        raise InputError(f"{path} was made with other settings; use --redo, or another --out")
    return True
