"""Rebuilds `results/` and the tables made from it; with --train, the shipped weights first."""

import argparse
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatch
from pathlib import Path

import te_gym
from te_gym.agents import storage
from te_gym.agents.learner import TRAINED_ON, WEIGHTS, Agent

from plots import sorted_ratios
from published import MEASURED, RESULTS, ROOT, SETTINGS, UNSHIPPED, WITH_SOLVER, methods_on, runs_on
from tables import with_tables


def run_folder(task: str, agent: str) -> Path:
    return ROOT / "runs" / "shipped" / TRAINED_ON.get(task, task) / agent


def train(task: str, agent: Agent) -> None:
    """One run on one core. It resumes what is under `runs/`, so delete that to start afresh."""
    run = run_folder(task, agent.name)
    changes = [f"--set={k}={v}" for k, v in SETTINGS.get((task, agent.name), {}).items()]
    command = ["train", task, "--agent", agent.name, "--out", str(run), "--device", "cpu", *changes]
    one_core = {"OMP_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "1"}
    subprocess.run(
        [sys.executable, "-m", "te_gym", *command], env=os.environ | one_core, check=True
    )
    keep(task, agent)


def keep(task: str, agent: Agent) -> None:
    copies = {"curve.csv": RESULTS / task / f"{agent.name}-curve.csv"}
    if agent.name not in UNSHIPPED:
        copies[WEIGHTS] = agent.shipped(task)
    for made, kept in copies.items():
        kept.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(run_folder(task, agent.name) / made, kept)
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
    for name, options in variants.items():
        result = te_gym.evaluate(task, agent, device="cpu", options=options)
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
        runs = [
            (task, agent) for task in tasks for agent in runs_on(task) if wanted(task, agent.name)
        ]
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(lambda run: train(*run), runs))
    for task in tasks:
        for method in methods_on(task):
            if wanted(task, method):
                score(task, method)
    sorted_ratios()
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        page.write_text(with_tables(page.read_text()))


if __name__ == "__main__":
    main()
