"""Tries each general algorithm of the challenge at three learning rates, on validation data.

A trial has an eighth of the task's budget, and a seed that no row has. Its best validation goes
into `studies/tuning.csv`, and the suite takes the rate that leads there.
"""

import argparse
import csv
import tempfile
from pathlib import Path

from filelock import FileLock

from te_gym.benchmark.sweeps.jobs import Job
from te_gym.benchmark.sweeps.suite import Suite
from te_gym.methods.context import context_for
from te_gym.methods.registry import installed_method, kind_of
from te_gym.methods.runs import CURVE, curve_of, train

from published import STUDIES

TUNING = STUDIES / "tuning.csv"
FACTORS, SEED = (1 / 3, 1, 3), 100


def tuned_jobs() -> list[Job]:
    jobs = (job for job in Suite("challenge").jobs() if job.seed == 0 and job.settings is not None)
    return [j for j in jobs if kind_of(installed_method(j.agent), j.settings) == "general-rl"]


def trials(job: Job) -> dict[float, float]:
    given = {name: value for name, value in job.settings.items() if name != "learning_rate"}
    usual = installed_method(job.agent).complete(context_for(job.task, SEED, "cpu"), given)
    brief, found = {"steps": usual["steps"] // 8, "validate_every": usual["steps"] // 16}, {}
    for rate in (float(f"{factor * usual['learning_rate']:.2g}") for factor in FACTORS):
        with tempfile.TemporaryDirectory() as folder:
            settings = given | brief | {"learning_rate": rate}
            train(job.task, job.agent, Path(folder), seed=SEED, device="cpu", settings=settings)
            curve = curve_of(Path(folder, CURVE).read_bytes())
        found[rate] = round(max(point["score"] for point in curve[1:]), 4)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="*", help="TASK/METHOD")
    given = parser.parse_args()
    for job in (job for job in tuned_jobs() if job.matches(given.only)):
        rows = [[job.task.name, job.name, *map(str, trial)] for trial in trials(job).items()]
        with FileLock(Path(tempfile.gettempdir(), "te-gym-tuning.lock")):
            known = csv.reader(TUNING.read_text().splitlines()[1:] if TUNING.exists() else [])
            rows += [row for row in known if row[:2] != rows[0][:2]]
            lines = ["task,method,learning_rate,validation", *sorted(map(",".join, rows))]
            TUNING.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
