"""Rebuilds `results/` and the tables made from it; with --train, the shipped weights first."""

import argparse
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatch
from itertools import groupby
from pathlib import Path

import te_gym
from te_gym.agents import storage
from te_gym.agents.learner import TRAINED_ON
from te_gym.benchmark.methods import installed_method
from te_gym.benchmark.runs import WEIGHTS

from plots import score_against_time, sorted_ratios
from published import (
    MEASURED,
    RESULTS,
    ROOT,
    SOLVER_STEPS,
    UNSHIPPED,
    WITH_SOLVER,
    agent_of,
    methods_on,
    runs_on,
    settings_of,
)
from tables import with_tables


def run_folder(task: str, agent: str) -> Path:
    return ROOT / "runs" / "shipped" / TRAINED_ON.get(task, task) / agent


def train(task: str, name: str) -> None:
    """One run on one core. It resumes what is under `runs/`, so delete that to start afresh."""
    options = ["--agent", agent_of(name), "--out", str(run_folder(task, name)), "--device", "cpu"]
    changes = [f"--set={key}={value}" for key, value in settings_of(task, name).items()]
    one_core = {"OMP_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "1"}
    command = [sys.executable, "-m", "te_gym", "train", task, *options, *changes]
    subprocess.run(command, env=os.environ | one_core, check=True)
    keep(task, name)


def wave(run: tuple[str, str]) -> int:
    """How many runs must end before this one has weights to start from."""
    start = settings_of(*run).get("start")
    return 0 if start is None else 1 + wave((start, run[1]))


def keep(task: str, name: str) -> None:
    copies = {"curve.csv": RESULTS / task / f"{name}-curve.csv"}
    if name not in UNSHIPPED:
        copies[WEIGHTS] = installed_method(name).shipped(task)
    for made, kept in copies.items():
        kept.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(run_folder(task, name) / made, kept)
        if made == WEIGHTS and kept.stat().st_size > 2**19:  # large ones ship in half precision
            record, tensors = storage.read(kept, storage.Weights)
            storage.write(kept, record, {name: tensors[name].half() for name in tensors})


def score(task: str, method: str) -> None:
    agent = run_folder(task, method) if method in UNSHIPPED else method
    if isinstance(agent, Path) and not agent.exists():
        return
    variants: dict[str, dict[str, str]] = {method: {}}
    if task in MEASURED and method in WITH_SOLVER:
        variants[f"{method}-solver"] = {"tie_break": "solver"}
    steps = SOLVER_STEPS.get((task, method))
    for name, options in variants.items():
        result = te_gym.evaluate(task, agent, device="cpu", options=options, steps=steps)
        result.save(RESULTS / task / f"{name}.json")
        print(f"{task} {name}: {result.mean['score']:.4f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/reproduce", description=__doc__)
    parser.add_argument("--train", action="store_true", help="train the shipped weights again")
    parser.add_argument("--only", default="*", help="a pattern for TASK/METHOD, such as '*/teal'")
    arguments = parser.parse_args()

    def wanted(task: str, method: str) -> bool:
        return fnmatch(f"{task}/{method}", arguments.only)

    tasks = te_gym.task_names()
    if arguments.train:
        runs = [(task, name) for task in tasks for name in runs_on(task) if wanted(task, name)]
        for _, together in groupby(sorted(runs, key=wave), wave):
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                list(pool.map(lambda run: train(*run), together))
    for task in tasks:
        for method in methods_on(task):
            if wanted(task, method):
                score(task, method)
    sorted_ratios()
    score_against_time()
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        page.write_text(with_tables(page.read_text()))


if __name__ == "__main__":
    main()
