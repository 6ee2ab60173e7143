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
        *("teavar", "ncflow", "lp-top", "pop", "teal", "load-gnn", "dual-ascent", "lp-all"),
    ],
    "CriticalFlow-v0": [
        *("ecmp", "oblivious", "random", "top-k", "top-k-critical", "price-gain"),
        *("flexdate", "flexdate-paper", "date", "date-or", "smore", "least-change-lp"),
    ],
    "RangeRouting-v0": [
        *("ecmp", "raecke", "oblivious", "cope", "mcf", "smore", "past-range"),
        *("tmp", "dote", "figret", "larri", "larri-tuned", "range-target"),
    ],
    "Endpoint-v0": [
        *("random", "even-split", "shortest-path", "hash", "first-fit"),
        *("megate-teal", "megate-ascent", "megate", "milp"),
    ],
}
MEASURED = ("CriticalFlow-Abilene-v0", "CriticalFlow-Geant-v0")
WITH_SOLVER = ("top-k", "price-gain", "flexdate", "date", "date-or")  # on those, as `METHOD-solver`
ABLATIONS: dict[str, dict[str, Any]] = {  # of `teal`
    "teal-no-admm": {"admm_iterations": 0},
    "teal-surrogate": {"loss": "surrogate"},
    "teal-node-gnn": {"model": "node-gnn"},
    "teal-global-policy": {"model": "global-policy"},
    "teal-mlp": {"model": "mlp"},
}
UNSHIPPED = ("flexdate-paper", *ABLATIONS)  # these are scored from their runs
_LARGE = ("UsCarrier", "Kdl", "ASN", "Deltacom", "Cogentco")
LARGE = [name for name in te_gym.task_names() if name.split("-")[1].startswith(_LARGE)]
TIMED = ("Allocation-UsCarrier-v0", "Allocation-Kdl-v0", "Allocation-ASN-v0")
ABLATED = ("Allocation-Abilene-v0", "Allocation-UsCarrier-v0")

_ONLY_ON = {
    "teavar": ("Allocation-B4-v0",),
    **dict.fromkeys(ABLATIONS, ABLATED),
    **dict.fromkeys(("teal-global-policy", "teal-mlp"), ABLATED[:1]),
    "flexdate-paper": MEASURED[:1],
    "date": MEASURED,
    "date-or": MEASURED,
    **dict.fromkeys(
        ("past-range", "tmp", "dote", "figret", "larri", "larri-tuned", "range-target"),
        ("RangeRouting-Abilene-v0", "RangeRouting-Brain-v0", "RangeRouting-Geant-v0"),
    ),
}
_SOLVERS = ("ncflow", "lp-top", "pop", "lp-all", "milp")
# On the large networks those are scored on these tasks alone, and on so many matrices.
SOLVER_STEPS: dict[tuple[str, str], int | None] = {
    **{("Allocation-UsCarrier-v0", method): None for method in _SOLVERS[:4]},
    ("Allocation-Kdl-v0", "ncflow"): None,
    ("Allocation-Kdl-v0", "lp-top"): 2,
    ("Allocation-Kdl-v0", "pop"): 1,
}


def _tuned(start: str, steps: int, pairs: int) -> dict[str, Any]:
    return {"start": f"Allocation-{start}-v0", "steps": steps, "pairs": pairs}


_SHORTER = {"steps": 600, "actors": 8, "samples": 8}
SETTINGS: dict[tuple[str, str], dict[str, Any]] = {
    ("CriticalFlow-Sprintlink-v0", "flexdate"): _SHORTER,
    ("CriticalFlow-Tiscali-v0", "flexdate"): _SHORTER,
    ("Allocation-UsCarrier-v0", "teal"): {"validate_on": 10},
    ("Allocation-UsCarrier-v0", "load-gnn"): {"validate_on": 10} | _tuned("Geant", 1200, 4000),
    ("Allocation-Kdl-v0", "teal"): _tuned("UsCarrier", 1600, 8000),
    ("Allocation-Kdl-v0", "load-gnn"): _tuned("UsCarrier", 600, 8000),
    ("Allocation-KdlMLU-v0", "teal"): {"steps": 1600, "pairs": 8000},
    ("Allocation-KdlMLU-v0", "load-gnn"): _tuned("GeantMLU", 600, 8000),
    ("Allocation-ASN-v0", "teal"): {"validate_on": 1} | _tuned("UsCarrier", 600, 30_000),
    ("Allocation-ASN-v0", "load-gnn"): {"validate_on": 1} | _tuned("UsCarrier", 200, 30_000),
}


def settings_of(task: str, name: str) -> dict[str, Any]:
    return SETTINGS.get((task, agent_of(name)), {}) | ABLATIONS.get(name, {})


def agent_of(name: str) -> str:
    return "teal" if name in ABLATIONS else name


def tasks_of(environment: str) -> list[str]:
    return [name for name in te_gym.task_names() if name.startswith(environment[:-2])]


def methods_on(task: str) -> Iterator[str]:
    loaded = te_gym.load_task(task)
    for method in [*METHODS[loaded.environment], *ABLATIONS]:
        slow = task in LARGE and method in _SOLVERS and (task, method) not in SOLVER_STEPS
        slow |= "ASNFailures" in task and method == "dual-ascent"
        unfit = method in ("admm", "admm-even", "ncflow") and loaded.options["objective"] == "mlu"
        if task in _ONLY_ON.get(method, [task]) and not (slow or unfit):
            yield method


def runs_on(task: str) -> list[str]:
    methods = [] if task in TRAINED_ON else methods_on(task)
    return [name for name in methods if isinstance(installed_method(agent_of(name)), Agent)]


def result_of(task: str, name: str) -> te_gym.Result | None:
    path = RESULTS / task / f"{name}.json"
    return te_gym.Result.load(path) if path.exists() else None
