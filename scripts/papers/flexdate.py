"""The parts of FlexDATE's paper, and the tables that only its page has."""

from te_gym import Result

from figures import Part, Rows, cell, grid, missed, moved, score

CRITICAL = "CriticalFlow-Abilene-v0"
MEASURED = (CRITICAL, "CriticalFlow-Geant-v0")
WITH_SOLVER = ("top-k", "price-gain", "flexdate", "date", "date-or")  # on those, as `METHOD-solver`


def flows(result: Result) -> str:
    return " to ".join(f"{part['critical_flows']:.0f}" for part in (result.min, result.max))


PARTS: list[Part] = [
    ("K-net and CF-net", "agents/flexdate",
     CRITICAL, "flexdate", "0.958, 5.13%", moved),
    ("the same on GEANT", "agents/flexdate",
     "CriticalFlow-Geant-v0", "flexdate", "0.995, 2.96%", moved),
    ("the paper's sizes", "agents/flexdate/model.py",
     CRITICAL, "flexdate-paper", "0.958, 5.13%", moved),
    ("rerouting, equation 11, with ties left to the solver", "te_gym/oracles/rerouting.py",
     CRITICAL, "flexdate-solver", "0.958, 5.13%", moved),
    ("oblivious routing, LP 10", "te_gym/oracles/ranges.py",
     CRITICAL, "oblivious", "-", score),
    ("failures", "te_gym/envs/critical_flow/rules.py",
     "CriticalFlow-AbileneFailures-v0", "flexdate", "under 0.9 on two matrices", missed),
    ("the same on GEANT", "te_gym/network/failures.py",
     "geant-failures.yaml", "flexdate", "under 0.9 on none", missed),
    ("a higher penalty", "te_gym/envs/critical_flow/scoring.py",
     "abilene-mu-2.yaml", "flexdate", "less disturbance", moved),
    ("the number of flows", "agents/flexdate/model.py",
     "abilene-solver.yaml", "flexdate-paper", "21 to 40, and 39.0 on average", flows),
    ("DATE", "agents/flexdate",
     CRITICAL, "date", "a plot", moved),
]  # fmt: skip


def solver(*cells: str) -> Rows:
    columns = [(task, cell) for task in MEASURED for cell in cells]
    body = [[f"`{m}`", *(cell(t, f"{m}-solver", x) for t, x in columns)] for m in WITH_SOLVER]
    return [["method", *(f"{task.split('-')[1]}: {cell}" for task, cell in columns)], *body]


def penalties(*cells: str) -> Rows:
    tasks = {"0.25, 1": "abilene-lambda-0.25.yaml", "0.5, 1": CRITICAL}
    tasks |= {"0.75, 1": "abilene-lambda-0.75.yaml", "0.5, 2": "abilene-mu-2.yaml"}
    body = [[pair, *(cell(task, "flexdate", x) for x in cells)] for pair, task in tasks.items()]
    return [["lambda, mu", *cells], *body]


def budgets(*cells: str) -> Rows:
    limits = {"10": "-10", "20": "-20", "30": "-30", "40": ""}
    names = {"least change": "flexdate", "the solver's": "flexdate-solver"}
    body = [
        [tie, *(cell(CRITICAL, name + k, *cells) for k in limits.values())]
        for tie, name in names.items()
    ]
    return [["tie-break", *limits], *body]


def failures(*cells: str) -> Rows:
    names = "Geant", "Cernet", "Sprintlink", "Tiscali"
    columns = {name: f"{name.lower()}-failures.yaml" for name in names}
    return grid("oblivious top-k-critical flexdate least-change-lp", columns, *cells)


TABLES = (solver, penalties, budgets, failures)
