"""Runs each library's example in an environment of its own, and verifies its result."""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import time
import tomllib
import venv
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
HOME = ROOT / ".interop"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


class Library(NamedTuple):
    requirement: str
    example: str

    @property
    def distribution(self) -> str:
        return self.requirement.partition("[")[0]


class Row(NamedTuple):
    library: str
    task: str = "-"
    version: str = "-"
    untrained: str = "-"
    trained: str = "-"
    verified: str = "-"
    seconds: str = "-"
    outcome: str = "ok"


LIBRARIES = {
    "stable-baselines3": Library("stable-baselines3", "stable_baselines"),
    "rl-zoo": Library("rl_zoo3", "rl_zoo"),
    "rllib": Library("ray[rllib]", "rllib_single_agent"),
    "rllib-multi-agent": Library("ray[rllib]", "rllib_multi_agent"),
    "torchrl": Library("torchrl", "torchrl_ppo"),
    "benchmarl": Library("benchmarl", "benchmarl_mappo"),
    "tianshou": Library("tianshou", "tianshou_ppo"),
    "minari": Library("minari[create,hdf5]", "minari_cloning"),
}
DEMO, BRIEF = "Allocation-Demo-v0", "512"
QUICK_TESTS = (
    "tests/envs/test_flat.py",
    "tests/envs/test_vector_contract.py",
    "tests/envs/test_trainer_contracts.py",
    "tests/envs/test_endpoint.py::test_the_first_order_bound_holds_the_weighted_optimum",
    "tests/benchmark/test_from_policy.py",
    "tests/benchmark/test_tracking.py",
    "tests/test_stored_formats.py",
    "tests/formats",
    "tests/cli/test_commands.py",
)
# One core, and no library reports its use or logs online.
QUIET = {
    "OMP_NUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    "HF_HUB_OFFLINE": "1",
    "HF_HUB_DISABLE_TELEMETRY": "1",
    "RAY_USAGE_STATS_ENABLED": "0",
    "WANDB_MODE": "offline",
    "WANDB_ERROR_REPORTING": "false",
}


class Failed(Exception):
    """A stage failed. The message names it, and its log."""


def run(stage: str, name: str, *command: str | Path, cwd: Path = ROOT, **variables: str) -> str:
    """What `command` printed. That is also kept, as a log."""
    log = HOME / "logs" / f"{name}-{stage}.log"
    log.parent.mkdir(parents=True, exist_ok=True)
    print(f"{name}: {stage}", file=sys.stderr)
    with log.open("wb") as file:
        done = subprocess.run(
            command, stdout=file, stderr=file, cwd=cwd, env=os.environ | QUIET | variables
        )
    if done.returncode:
        raise Failed(f"{stage} failed: see {log.relative_to(ROOT)}")
    return log.read_text("utf-8", "replace")


def environment(name: str, requirements: Sequence[str]) -> Path:
    """The programs of an environment with TE Gym and `requirements`; made if it is out of date."""
    # Each build of torch can be gigabytes, so all environments take the one that .venv has.
    torch = re.findall(r"^torch==\S+", (ROOT / "constraints.txt").read_text("utf-8"), re.M)
    wanted = ["--editable", str(ROOT), *torch, *requirements]
    folder, stamp = HOME / name, json.dumps([sys.version, wanted, PROJECT])
    installed = folder / ".installed"
    if not installed.is_file() or installed.read_text("utf-8") != stamp:
        venv.create(folder, clear=True, symlinks=True, with_pip=True)
        run("install", name, folder / "bin/python", "-m", "pip", "install", "--no-compile", *wanted)
        installed.write_text(stamp, "utf-8")
    return folder / "bin"


def try_library(name: str, task: str) -> Row:
    """On any task but the demo, the run is too brief to learn, and only has to verify."""
    library = LIBRARIES[name]
    programs = environment(library.distribution, [library.requirement])
    python, folder = programs / "python", HOME / "runs" / name
    asking = f"from importlib.metadata import version; print(version({library.distribution!r}))"
    version = run("version", name, python, "-c", asking).strip()

    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    began = time.monotonic()
    example, brief = ROOT / f"examples/{library.example}.py", {"TASK": task, "STEPS": BRIEF}
    printed = run(task, name, python, example, cwd=folder, **({} if task == DEMO else brief))
    seconds = time.monotonic() - began

    starts, files = re.findall(r"untrained: ([\d.]+)", printed), list(folder.glob("runs/*.json"))
    if (len(starts), len(files)) != (1, 1):
        raise Failed("the example must print one untrained score, and save one result")
    run("verify", name, programs / "te-gym", "verify", files[0], cwd=folder)
    result = json.loads(files[0].read_text("utf-8"))
    trained = f"{result['mean']['score']:.3f}"
    learned = task != DEMO or float(trained) > float(starts[0])
    outcome = "ok" if learned else "no better than untrained"
    return Row(name, result["task"], version, starts[0], trained, "yes", f"{seconds:.0f}", outcome)


def floors() -> list[str]:
    """Each direct dependency but torch, pinned to the lowest version that is declared."""
    extras = [group for name, group in PROJECT["optional-dependencies"].items() if name != "dev"]
    declared = [line for group in (PROJECT["dependencies"], *extras) for line in group]
    pins = [line.partition(",")[0].replace(">=", "==") for line in declared]
    return [pin for pin in pins if not pin.startswith("torch==")]


def try_lowest() -> Row:
    python = environment("lowest", [*floors(), "pytest"]) / "python"
    began = time.monotonic()
    # Two releases of numba would keep overwriting each other's kernels beside the source.
    kernels = str(HOME / "lowest/kernels")
    command = python, "-m", "pytest", "-q", *QUICK_TESTS
    printed = run("tests", "lowest", *command, NUMBA_CACHE_DIR=kernels)
    passed = re.findall(r"\d+ passed", printed)[-1]
    return Row("lowest", verified=passed, seconds=f"{time.monotonic() - began:.0f}")


def attempt(name: str, task: str) -> Row:
    try:
        return try_lowest() if name == "lowest" else try_library(name, task)
    except Failed as failure:
        return Row(name, task, verified="no", outcome=str(failure))


def main() -> None:
    names = [*LIBRARIES, "lowest"]
    parser = argparse.ArgumentParser(prog="scripts/interop", description=__doc__)
    parser.add_argument("--only", choices=names, help="one library")
    parser.add_argument("tasks", nargs="*", help="try each RL trainer briefly on these instead")
    given = parser.parse_args()
    if given.tasks:
        names = [name for name in LIBRARIES if name != "minari"]  # which clones Allocation's LP
    names, tasks = [given.only] if given.only else names, given.tasks or [DEMO]
    rows = [attempt(name, task) for name in names for task in tasks]
    table = [Row._fields, *rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for line in table:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
    sys.exit(any(row.outcome != "ok" for row in rows))


if __name__ == "__main__":
    main()
