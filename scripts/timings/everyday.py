"""What a trainer meets: steps a second and start-up, beside CartPole and beside another commit.

Each side of a ratio runs in a process of its own, and the sides take turns. The jobs are in
`jobs.py`, and use only what every release has.
"""

import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
JOBS = Path(__file__).with_name("jobs.py")
FIRST_STEP = "import gymnasium as g; e = g.make({!r}); e.reset(); e.step(e.action_space.sample())"
DEMO, POLE = (
    ("-c", FIRST_STEP.format(x)) for x in ("te_gym:TEGym/Allocation-Demo-v0", "CartPole-v1")
)

Variables = dict[str, str]  # of the process's environment
Clock = Callable[[], float]  # does one round, and gives the seconds for each unit of work


class Row(NamedTuple):
    title: str
    job: str | tuple[str, ...]  # a call of a function in `jobs.py`, or Python's arguments
    rival: tuple[str, str | tuple[str, ...]] | None = None  # "poles", or what it is faster than
    threads: int = 1
    rounds: int = 15
    cold: bool = False  # with no compiled kernel and no cache


VECTOR_POLE = "poles", "vector('CartPole-v1')"
ROWS = [
    Row(
        "a decision in a vector of 256, Allocation",
        "vector('TEGym/Allocation-Abilene-v0')",
        VECTOR_POLE,
    ),
    Row("the same, RangeRouting", "vector('TEGym/RangeRouting-Abilene-v0')", VECTOR_POLE),
    Row(
        "the same, CriticalFlow, on two threads", "vector('TEGym/CriticalFlow-Abilene-v0')", None, 2
    ),
    Row(
        "Gymnasium reset and step",
        "single('TEGym/Allocation-Abilene-v0')",
        ("poles", "single('CartPole-v1')"),
    ),
    Row("PettingZoo reset and step, 132 agents", "team()", ("poles", "single('CartPole-v1')")),
    Row("a new process, to its first step on the demo task", DEMO, ("poles", POLE), rounds=9),
    Row("the same just after installing", DEMO, ("poles", POLE), rounds=1, cold=True),
    Row("te-gym --help", ("-m", "te_gym", "--help"), rounds=9),
    Row("an uncached optimum", "optima(scipy=False)", ("linprog", "optima(scipy=True)")),
    Row("a Kdl simulation", "kdl(scipy=False)", ("SciPy", "kdl(scipy=True)"), rounds=9),
    Row("the same, on two threads", "kdl(scipy=False)", ("SciPy", "kdl(scipy=True)"), 2, 9),
    Row("Teal on UsCarrier, a decision", "teal_decision()", rounds=9),
    Row("Teal on UsCarrier, a training sample", "teal_training()", rounds=3),
    Row("a range target, Cernet, dynamic", "range_targets('Cernet', 1e-3)", rounds=1),
    Row("a range target, Tiscali, dynamic", "range_targets('Tiscali', 1e-2)", rounds=1),
]


def main(against: str | None = None, title: str = "") -> None:
    with tempfile.TemporaryDirectory() as folder:
        other = _installed(against, Path(folder)) if against else None
        for row in (row for row in ROWS if title in row.title):
            print(_measured(row, other, against or ""), flush=True)


def _measured(row: Row, other: Variables | None, commit: str) -> str:
    sides = {"ours": (row.job, {})} | ({"rival": (row.rival[1], {})} if row.rival else {})
    sides |= {"other": (row.job, other)} if other else {}
    with ExitStack() as stack:
        clocks = {name: stack.enter_context(_clock(*side, row)) for name, side in sides.items()}
        rounds = [{name: clock() for name, clock in clocks.items()} for _ in range(row.rounds)]
    seconds = {name: statistics.median(one[name] for one in rounds) for name in sides}

    def figure(side: str) -> str:
        time = (
            f"{seconds[side] * 1e6:,.2f} us" if seconds[side] < 1e-3 else f"{seconds[side]:.3g} s"
        )
        if row.rival is None:
            return time
        ratio = seconds[side] / seconds["rival"]
        relative = (
            f"{ratio:.1f} poles" if row.rival[0] == "poles" else f"{1 / ratio:.1f} x {row.rival[0]}"
        )
        return f"{time}, {relative}"

    line = f"{row.title}: {figure('ours')}"
    if other:
        speed = seconds["other"] / seconds["ours"]
        line += f"; {speed:.2f} x the speed of {commit} ({figure('other')})"
    return line


@contextmanager
def _clock(job: str | tuple[str, ...], more: Variables, row: Row) -> Iterator[Clock]:
    limits = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
    variables = os.environ | dict.fromkeys(limits, str(row.threads)) | more
    if not isinstance(job, str):
        _started(job, variables, cold=False)  # so that the caches are full
        yield partial(_started, job, variables, cold=row.cold and job != POLE)
        return
    command, pipe = [sys.executable, "-P", str(JOBS), job], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=variables, text=True) as worker:
        assert worker.stdin is not None
        assert worker.stdout is not None

        def clock() -> float:
            print(file=worker.stdin, flush=True)
            return float(worker.stdout.readline())

        worker.stdout.readline()  # it is ready
        yield clock


def _started(arguments: tuple[str, ...], variables: Variables, *, cold: bool) -> float:
    with tempfile.TemporaryDirectory() as empty:
        caches = dict.fromkeys(("NUMBA_CACHE_DIR", "TE_GYM_CACHE") if cold else (), empty)
        command, began = [sys.executable, *arguments], time.perf_counter()
        subprocess.run(command, env=variables | caches, cwd=empty, check=True, capture_output=True)
        return time.perf_counter() - began


def _installed(commit: str, folder: Path) -> Variables:
    """That commit's package, in a folder of its own, on this environment's dependencies."""
    names = (
        "te_gym",
        "agents",
        "baselines",
        "envs_configs",
        "pyproject.toml",
        "README.md",
        "LICENSE",
    )
    packed = subprocess.run(["git", "archive", commit, *names], cwd=ROOT, capture_output=True)
    if packed.returncode:
        sys.exit(f"error: {packed.stderr.decode().strip()}")
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(folder / "source", filter="data")
    offline = "--quiet", "--no-index", "--no-deps", "--no-build-isolation"
    target = "--target", folder / "site", folder / "source"
    subprocess.run([sys.executable, "-m", "pip", "install", *offline, *target], check=True)
    return {"PYTHONPATH": str(folder / "site")}
