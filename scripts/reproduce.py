"""Repeats rows of `results/` and `studies/`, and makes the manual's tables and plots again."""

import argparse
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from pathlib import Path

from te_gym import load_task
from te_gym.agents.training import storage
from te_gym.benchmark.sweeps.jobs import FAILED, Failure, Job
from te_gym.benchmark.sweeps.suite import Suite
from te_gym.methods.context import context_for
from te_gym.methods.registry import installed_method
from te_gym.methods.runs import CURVE, WEIGHTS

from plots import challenge, score_against_time, sorted_ratios, two_routings
from published import PRETRAINED, ROOT, SETTINGS, SUITES, file_of, jobs, runs_on
from tables import with_tables

TE_GYM = [sys.executable, "-m", "te_gym"]


def run_folder(task: str, agent: str) -> Path:
    return ROOT / "runs" / "shipped" / Path(task).name / agent


def train(task: str, name: str) -> None:
    """One run on one core. It resumes what is under `runs/`, so delete that to start afresh."""
    options = ["--agent", name, "--out", str(run_folder(task, name)), "--device", "cpu"]
    changes = [f"--set={key}={value}" for key, value in SETTINGS.get((task, name), {}).items()]
    one_core = {"OMP_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "1"}
    command = [*TE_GYM, "train", task, *options, *changes]
    subprocess.run(command, env=os.environ | one_core, check=True)
    keep(task, name)


def wave(run: tuple[str, str]) -> int:
    """How many runs must end before this one has weights to start from."""
    start = SETTINGS.get(run, {}).get("start")
    return 0 if start is None else 1 + wave((start, run[1]))


def keep(task: str, name: str) -> None:
    agent, context = installed_method(name), context_for(load_task(task), 0, "cpu")
    weights = agent.shipped(agent.weights_for(context))
    copies = {CURVE: file_of(context.task, name, CURVE), WEIGHTS: weights}
    for made, kept in copies.items():
        kept.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(run_folder(task, name) / made, kept)
        if made == WEIGHTS and kept.stat().st_size > 2**19:  # large ones ship in half precision
            record, tensors = storage.read(kept, storage.Weights)
            storage.write(kept, record, {name: tensors[name].half() for name in tensors})


def repeat(pattern: str, retrain: bool) -> None:
    wanted = [job for job, _ in jobs() if job.matches(pattern)]
    if not wanted:
        sys.exit(f"error: no row matches {pattern!r}; one is {jobs()[0][0].label}")
    shipped = {(job.task.name, job.agent) for job in wanted if retrain and job.settings is None}
    shipped = {
        next((r for r in PRETRAINED if (Path(r[0]).name, r[1]) == one), one) for one in shipped
    }
    runs = sorted((run for run in shipped if run[1] in runs_on(run[0])), key=wave)
    for _, together in groupby(runs, wave):
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(lambda run: train(*run), together))
    for suite, folder in SUITES.items():
        redo(suite, folder, pattern)


def redo(suite: str, folder: Path, pattern: str) -> None:
    """Stops if any job fails, but for those whose published outcome is a time-out."""
    wanted, began = [job for job in Suite(suite).jobs() if job.matches(pattern)], time.time()
    if not wanted:
        return
    late = {job.label for job in wanted if outcome(job, folder, 0) == "time-out"}
    options = ["--out", str(folder), "--only", pattern, "--redo", "--device", "cpu"]
    if subprocess.run([*TE_GYM, "bench", suite, *options], check=False).returncode:
        for job in wanted:
            found = outcome(job, folder, began)
            if found != "done" and (found != "time-out" or job.label not in late):
                sys.exit(f"error: {job.label}: {found}")


def outcome(job: Job, folder: Path, since: float) -> str:
    failure, result = (job.place(folder, suffix) for suffix in (f".{FAILED}", ".json"))
    if failure.exists() and failure.stat().st_mtime >= since:
        return Failure.model_validate_json(failure.read_text()).kind
    return "done" if result.exists() and result.stat().st_mtime >= since else "not run"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/reproduce", description=__doc__)
    parser.add_argument("--only", default="*", help="TASK/METHOD/SEED, such as '*-Abilene-v0/ppo'")
    parser.add_argument("--train", action="store_true", help="train the shipped weights again")
    parser.add_argument("--tables", action="store_true", help="only make the tables and plots")
    arguments = parser.parse_args()
    if not arguments.tables:
        repeat(arguments.only, arguments.train)
    two_routings()
    challenge()
    sorted_ratios()
    score_against_time()
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        page.write_text(with_tables(page.read_text()))


if __name__ == "__main__":
    main()
