"""Rebuilds `results/` and the tables made from it; with --train, the shipped weights first."""

import argparse
import csv
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import te_gym
from te_gym.agents.learner import TRAINED_ON, WEIGHTS
from te_gym.agents.load_gnn import load_gnn
from te_gym.agents.teal import teal

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "results"
LEARNERS = {learner.name: learner for learner in (teal, load_gnn)}
METHODS = ["random", "even-split", "shortest-path", "admm", "admm-even", *LEARNERS, "lp-all"]
RUNS = [(task, name) for task in te_gym.task_names() if task not in TRAINED_ON for name in LEARNERS]


def train(task: str, agent: str) -> None:
    """One run on one core. It resumes what is under `runs/`, so delete that to start afresh."""
    run = ROOT / "runs" / "shipped" / task / agent
    command = [sys.executable, "-m", "te_gym", "train", task, "--agent", agent, "--out", str(run)]
    subprocess.run(
        [*command, "--device", "cpu"], env=os.environ | {"OMP_NUM_THREADS": "1"}, check=True
    )
    for made, kept in [
        (run / WEIGHTS, LEARNERS[agent].shipped(task)),
        (run / "curve.csv", RESULTS / task / f"{agent}-curve.csv"),
    ]:
        kept.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(made, kept)


def score() -> None:
    for task in te_gym.task_names():
        for method in METHODS:
            if "admm" not in method or te_gym.load_task(task).options["objective"] != "mlu":
                result = te_gym.evaluate(task, method, device="cpu")
                result.save(RESULTS / task / f"{method}.json")
                print(f"{task} {method}: {result.mean['score']:.4f}")


def tables() -> dict[str, str]:
    """Markdown, from the files in `results/` alone."""

    def by_method(cell: str) -> list[list[str]]:
        rows = [["task", *(f"`{method}`" for method in METHODS)]]
        for task in te_gym.task_names():
            files = [RESULTS / task / f"{method}.json" for method in METHODS]
            found = [te_gym.Result.load(file) if file.exists() else None for file in files]
            label = f"`{task}`" + (" (synthetic)" if found[0] and found[0].synthetic else "")
            rows.append([label, *(_cell(cell, result) for result in found)])
        return rows

    training = [["task", "agent", "steps", "seconds", "model alone", "after ADMM"]]
    for task, agent in RUNS:
        curve = list(
            csv.DictReader((RESULTS / task / f"{agent}-curve.csv").read_text().splitlines())
        )
        best = max(curve, key=lambda point: float(point["score"]))
        alone, after = (f"{float(best[name]):.3f}" for name in ("model_score", "score"))
        spent = curve[-1]["step"], f"{float(curve[-1]['seconds']):.0f}"
        refined = te_gym.load_task(task).options["objective"] != "mlu"
        training.append([f"`{task}`", f"`{agent}`", *spent, alone, after if refined else "-"])
    made = {name: by_method(name) for name in ("mean", "worst", "time")} | {"training": training}
    return {name: _markdown(rows) for name, rows in made.items()}


def with_tables(page: str) -> str:
    """`page` with what lies between `<!-- table: NAME -->` and `<!-- end -->` made afresh."""
    made = tables()
    pattern = r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(pattern, lambda match: match[1] + made[match[2]] + match[3], page, flags=re.S)


def _cell(kind: str, result: te_gym.Result | None) -> str:
    if result is None:
        return "-"
    if kind == "time":
        return f"{result.decision_seconds * 1000:.2f}"
    return f"{(result.mean if kind == 'mean' else result.min)['score']:.3f}"


def _markdown(rows: list[list[str]]) -> str:
    header, *body = rows
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *body])


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/reproduce", description=__doc__)
    parser.add_argument("--train", action="store_true", help="train the shipped weights again")
    if parser.parse_args().train:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(train, *zip(*RUNS, strict=True)))
    score()
    for page in (ROOT / "README.md", ROOT / "docs" / "results.md"):
        page.write_text(with_tables(page.read_text()))


if __name__ == "__main__":
    main()
