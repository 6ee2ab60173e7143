"""What `results/` holds: which methods are scored on which tasks, and the runs behind them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import te_gym
from te_gym.agents.learner import TRAINED_ON, Agent
from te_gym.benchmark.methods import installed_method

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "results"

METHODS = {
    "Allocation-v0": [
        *("random", "even-split", "shortest-path", "admm", "admm-even"),
        *("teavar", "lp-top", "pop", "teal", "load-gnn", "dual-ascent", "lp-all"),
    ],
    "CriticalFlow-v0": [
        *("ecmp", "oblivious", "random", "top-k", "top-k-critical", "price-gain"),
        *("flexdate", "flexdate-paper", "date", "date-or", "smore", "least-change-lp"),
    ],
    "RangeRouting-v0": [
        *("ecmp", "raecke", "oblivious", "cope", "mcf", "smore", "past-range"),
        *("tmp", "dote", "figret", "larri", "larri-tuned", "range-target"),
    ],
}
MEASURED = ("CriticalFlow-Abilene-v0", "CriticalFlow-Geant-v0")
WITH_SOLVER = ("top-k", "price-gain", "flexdate", "date", "date-or")  # on those, as `METHOD-solver`
UNSHIPPED = ("flexdate-paper",)  # its weights are large, and are scored from the run

_ONLY_ON = {
    "teavar": ("Allocation-B4-v0",),
    "flexdate-paper": MEASURED[:1],
    "date": MEASURED,
    "date-or": MEASURED,
    **dict.fromkeys(
        ("past-range", "tmp", "dote", "figret", "larri", "larri-tuned", "range-target"),
        ("RangeRouting-Abilene-v0", "RangeRouting-Brain-v0", "RangeRouting-Geant-v0"),
    ),
}
_SHORTER = {"steps": 600, "actors": 8, "samples": 8}
SETTINGS: dict[tuple[str, str], dict[str, Any]] = {
    ("CriticalFlow-Sprintlink-v0", "flexdate"): _SHORTER,
    ("CriticalFlow-Tiscali-v0", "flexdate"): _SHORTER,
}


def tasks_of(environment: str) -> list[str]:
    return [name for name in te_gym.task_names() if name.startswith(environment[:-2])]


def methods_on(task: str) -> Iterator[str]:
    loaded = te_gym.load_task(task)
    for method in METHODS[loaded.environment]:
        no_admm = "admm" in method and loaded.options["objective"] == "mlu"
        if not no_admm and TRAINED_ON.get(task, task) in _ONLY_ON.get(method, te_gym.task_names()):
            yield method


def runs_on(task: str) -> list[Agent]:
    methods = [] if task in TRAINED_ON else map(installed_method, methods_on(task))
    return [method for method in methods if isinstance(method, Agent)]


def result_of(task: str, name: str) -> te_gym.Result | None:
    path = RESULTS / task / f"{name}.json"
    return te_gym.Result.load(path) if path.exists() else None
