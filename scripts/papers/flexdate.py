"""The parts of FlexDATE's paper, and the tables that only its page has."""

from figures import Part, Rows, cell, missed, moved, score

CRITICAL = "CriticalFlow-Abilene-v0"
MEASURED = (CRITICAL, "CriticalFlow-Geant-v0")
WITH_SOLVER = ("top-k", "price-gain", "flexdate", "date", "date-or")  # on those, as `METHOD-solver`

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
    ("DATE", "agents/flexdate",
     CRITICAL, "date", "a plot", moved),
]  # fmt: skip


def solver(*cells: str) -> Rows:
    columns = [(task, cell) for task in MEASURED for cell in cells]
    body = [[f"`{m}`", *(cell(t, f"{m}-solver", x) for t, x in columns)] for m in WITH_SOLVER]
    return [["method", *(f"{task.split('-')[1]}: {cell}" for task, cell in columns)], *body]


TABLES = (solver,)
