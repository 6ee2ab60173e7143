"""What `results/` and `studies/` hold, and the runs behind the shipped weights."""

from functools import cache
from pathlib import Path
from typing import Any

import te_gym
from te_gym.agents.training.agent import TRAINED_ON, Agent
from te_gym.benchmark.leaderboard.folder import read_folder
from te_gym.benchmark.leaderboard.standings import Table, suite_tasks, tables_of
from te_gym.benchmark.sweeps.jobs import Job
from te_gym.benchmark.sweeps.suite import Suite
from te_gym.methods.registry import installed_method
from te_gym.results.commands import stem

ROOT = Path(__file__).resolve().parent.parent
RESULTS, STUDIES = ROOT / "results", ROOT / "studies"
SUITES = {"challenge": RESULTS, "core": RESULTS, "extended": RESULTS}
SUITES |= {str(path): STUDIES for path in sorted(STUDIES.glob("*.yaml")) if path.is_file()}

METHODS = {  # in the order of the manual's tables
    "Allocation-v0": [
        *("random", "constant", "even-split", "shortest-path", "admm", "admm-even"),
        *("teavar", "ncflow", "lp-top", "lp-top-pinned", "pop", "pop-paper"),
        *("teal", "load-gnn", "harp", "generalist", "dual-ascent", "lp-all"),
    ],
    "CriticalFlow-v0": [
        *("ecmp", "oblivious", "random", "constant", "top-k", "top-k-critical", "price-gain"),
        *(
            "flexdate",
            "flexdate-paper",
            "date",
            "date-or",
            "generalist",
            "smore",
            "least-change-lp",
        ),
    ],
    "RangeRouting-v0": [
        *("ecmp", "raecke", "oblivious", "constant", "cope", "mcf", "smore", "smore-least-load"),
        *("past-range", "tmp", "tmp-least-load", "dote", "figret"),
        *("larri", "larri-tuned", "generalist", "range-target"),
    ],
    "Local-v0": [
        *("random", "constant", "even-split", "shortest-path", "texcp", "price-response"),
        "generalist",
    ],
    "Endpoint-v0": [
        *("random", "constant", "even-split", "shortest-path", "ncflow", "lp-all", "hash"),
        *("first-fit", "megate-teal", "megate-ascent", "megate", "milp", "milp-paper"),
    ],
}
_LARGE = ("UsCarrier", "Kdl", "ASN", "Deltacom", "Cogentco")
LARGE = [name for name in te_gym.task_names() if name.split("-")[1].startswith(_LARGE)]
TIMED = ("Allocation-UsCarrier-v0", "Allocation-Kdl-v0", "Allocation-ASN-v0")


def _tuned(start: str, steps: int, pairs: int) -> dict[str, Any]:
    return {"start": f"Allocation-{start}-v0", "steps": steps, "pairs": pairs}


# A pretrained agent has one run for each problem, which any task of that problem can name.
PRETRAINED = [
    ("Allocation-Zoo-v0", "harp"),
    *((task, "generalist") for task in ("Allocation-Zoo-v0", "Allocation-Demo-v0")),
    (str(STUDIES / "tasks/geant-latency.yaml"), "generalist"),
    *((task, "generalist") for task in ("CriticalFlow-Volatile-v0", "RangeRouting-Zoo-v0")),
    ("Local-Zoo-v0", "generalist"),
]
_AT_ONCE = {"stepwise": False}
_SHORTER = {"steps": 600, "actors": 8, "samples": 8}
SETTINGS: dict[tuple[str, str], dict[str, Any]] = {
    **{run: {"pretrain": True} for run in PRETRAINED},
    **{(f"Allocation-{name}MLU-v0", "load-gnn"): _AT_ONCE for name in ("Geant", "PodA", "PodB")},
    ("Allocation-GeantFailures-v0", "constant"): {},
    **{
        (f"CriticalFlow-{name}-v0", "constant"): {"steps": 1000, "validate_every": 250}
        for name in ("AbileneFailures", "Cernet", "Sprintlink", "Tiscali")
    },
    ("Allocation-UsCarrier-v0", "constant"): {"steps": 900, "validate_every": 300},
    ("CriticalFlow-Sprintlink-v0", "flexdate"): _SHORTER,
    ("CriticalFlow-Tiscali-v0", "flexdate"): _SHORTER,
    ("RangeRouting-Tiscali-v0", "larri-tuned"): {"steps": 2500},
    ("Allocation-UsCarrier-v0", "teal"): {"validate_on": 10},
    ("Allocation-UsCarrier-v0", "load-gnn"): {"validate_on": 10} | _tuned("Geant", 1200, 4000),
    ("Allocation-Kdl-v0", "teal"): _tuned("UsCarrier", 1600, 8000),
    ("Allocation-Kdl-v0", "load-gnn"): _tuned("UsCarrier", 600, 8000),
    ("Allocation-KdlMLU-v0", "teal"): {"steps": 1600, "pairs": 8000},
    ("Allocation-KdlMLU-v0", "load-gnn"): _tuned("GeantMLU", 600, 8000) | _AT_ONCE,
    ("Allocation-ASN-v0", "teal"): {"validate_on": 1} | _tuned("UsCarrier", 600, 30_000),
    ("Allocation-ASN-v0", "load-gnn"): {"validate_on": 1} | _tuned("UsCarrier", 200, 30_000),
}


@cache
def jobs() -> list[tuple[Job, Path]]:
    """Each, with its folder."""
    return [(job, folder) for suite, folder in SUITES.items() for job in Suite(suite).jobs()]


@cache
def standings() -> dict[str, Table]:
    """Those of `results/`, by task."""
    return {table.task: table for table in tables_of(*read_folder(RESULTS))}


def tasks_of(environment: str) -> list[str]:
    """Those outside the challenge, which has a page of its own."""
    names = [name for name in te_gym.task_names() if name not in suite_tasks("challenge")]
    return [name for name in names if name.startswith(environment[:-2])]


def runs_on(task: str) -> list[str]:
    """The agents that ship weights which were trained on it."""
    played = {
        job.agent for job, _ in jobs() if job.task.name == Path(task).name and job.settings is None
    }
    names = METHODS[te_gym.load_task(task).environment]
    names = [name for name in names if task not in TRAINED_ON or (task, name) in SETTINGS]
    names = [name for name in names if name in played and isinstance(installed_method(name), Agent)]
    own = [] if te_gym.load_task(task).family else sorted(set(names) - {"generalist", "harp"})
    return own + [name for on, name in PRETRAINED if on == task]


def file_of(task: str, name: str, kind: str = "json", seed: int = 0) -> Path:
    paths = [folder / f"{stem(task, name, seed)}.{kind}" for folder in (RESULTS, STUDIES)]
    return next(filter(Path.exists, paths), paths[task.endswith(".yaml")])


def result_of(task: str, name: str, seed: int = 0) -> te_gym.Result | None:
    path = file_of(task, name, seed=seed)
    return te_gym.Result.load(path) if path.exists() else None
