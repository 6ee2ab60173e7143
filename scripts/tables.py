"""The manual's tables, made from the files in `results/` alone."""

import csv
import re
from collections.abc import Callable

import te_gym
from te_gym import Result
from te_gym.benchmark.methods import installed_method

from published import MEASURED, METHODS, RESULTS, WITH_SOLVER, result_of, runs_on, tasks_of

Rows = list[list[str]]
Cell = Callable[[Result], str]

CELLS: dict[str, Cell] = {
    "score": lambda result: f"{result.mean['score']:.3f}",
    "worst score": lambda result: f"{result.min['score']:.3f}",
    "ms": lambda result: f"{result.decision_seconds * 1000:.2f}",
    "at 0.9 or more": lambda result: f"{result.mean['on_target']:.1%}",
    "disturbance": lambda result: f"{result.mean['disturbance']:.2%}",
    "reward": lambda result: f"{result.mean['reward']:.3f}",
    "flows": lambda result: f"{result.mean['critical_flows']:.0f}",
    "ratio": lambda result: f"{result.mean['mlu_ratio']:.3f}",
    "worst ratio": lambda result: f"{result.max['worst_mlu_ratio']:.2f}",
    "delay ratio": lambda result: f"{result.mean['delay_ratio']:.2f}",
    "worst delay ratio": lambda result: f"{result.max['delay_ratio']:.2f}",
    "marks": lambda result: ", ".join(result.marks),
}
_HEADLINES = {
    "Allocation-v0": (["shortest-path"], ["admm-even"], ["teal", "load-gnn"]),
    "CriticalFlow-v0": (["oblivious"], ["price-gain"], ["flexdate"]),
    "RangeRouting-v0": (["oblivious"], ["past-range"], ["larri", "larri-tuned"]),
}


def with_tables(page: str) -> str:
    """`page` with what lies between `<!-- table: KIND; ... -->` and `<!-- end -->` made afresh."""

    def made(match: re.Match[str]) -> str:
        kind, *arguments = match[2].split("; ")
        header, *body = TABLES[kind](*arguments)
        rows = [header, ["---"] * len(header), *body]
        return match[1] + "".join(f"| {' | '.join(row)} |\n" for row in rows) + match[3]

    return re.sub(r"(<!-- table: ([^>]+) -->\n).*?(<!-- end -->)", made, page, flags=re.S)


def by_method(environment: str, *cells: str) -> Rows:
    """A row for each method and a column for each task."""
    tasks = tasks_of(environment)
    rows = [["method", *(task.split("-")[1] + " (synthetic)" * _synthetic(task) for task in tasks)]]
    for method in METHODS[environment]:
        marked = [bool((result := result_of(task, method)) and result.marks) for task in tasks]
        row = [
            _cell(task, method, *cells) + r" \*" * m for task, m in zip(tasks, marked, strict=True)
        ]
        rows.append([f"`{method}`", *row])
    return rows


def one_task(task: str, *cells: str) -> Rows:
    methods = [m for m in METHODS[te_gym.load_task(task).environment] if result_of(task, m)]
    body = [[f"`{method}`", *(_cell(task, method, cell) for cell in cells)] for method in methods]
    return [["method", *cells], *body]


def headline() -> Rows:
    rows = [["task", "static", "a strong rule", "agents"]]
    for environment, groups in _HEADLINES.items():
        for task in (environment.replace("-", f"-{name}-") for name in ("Abilene", "Geant")):
            cells = (
                ", ".join(f"`{m}` {_cell(task, m, 'score')}" for m in group) for group in groups
            )
            rows.append([f"`{task}`", *cells])
    return rows


def solver(*cells: str) -> Rows:
    columns = [(task, cell) for task in MEASURED for cell in cells]
    body = [
        [f"`{m}`", *(_cell(t, f"{m}-solver", cell) for t, cell in columns)] for m in WITH_SOLVER
    ]
    return [["method", *(f"{task.split('-')[1]}: {cell}" for task, cell in columns)], *body]


def training(environment: str) -> Rows:
    refined = environment == "Allocation-v0"
    scores = (
        ["model alone", "after ADMM"]
        if refined
        else ["validation score"]
        if environment == "RangeRouting-v0"
        else ["validation reward"]
    )
    rows = [["task", "agent", "steps", "seconds", *scores]]
    for task in tasks_of(environment):
        for agent in runs_on(task):
            text = (RESULTS / task / f"{agent.name}-curve.csv").read_text()
            curve = list(csv.DictReader(text.splitlines()))
            best = max(curve, key=lambda point: float(point["score"]))
            figures = [
                f"{float(best[name]):.3f}" for name in ("model_score", "score") if best[name]
            ]
            if refined and te_gym.load_task(task).options["objective"] == "mlu":
                figures[1] = "-"
            if not refined:
                figures = ["-" if agent.name == "tmp" else figures[0]]  # `tmp` knows only its error
            spent = curve[-1]["step"], f"{float(curve[-1]['seconds']):.0f}"
            rows.append([f"`{task}`", f"`{agent.name}`", *spent, *figures])
    return rows


def settings(*names: str) -> Rows:
    """The defaults of agents that share their kind of settings."""
    agents = [installed_method(name) for name in names]
    defaults = [agent.settings(**agent.defaults).model_dump() for agent in agents]
    body = [
        [f"`{name}`", *(str(each[name]).lower() for each in defaults), field.description]
        for name, field in agents[0].settings.model_fields.items()
    ]
    return [["`--set`", *(f"`{name}`" for name in names), "meaning"], *body]


TABLES: dict[str, Callable[..., Rows]] = {
    table.__name__: table for table in (headline, by_method, one_task, solver, training, settings)
}


def _cell(task: str, method: str, *cells: str) -> str:
    result = result_of(task, method)
    return "-" if result is None else " / ".join(CELLS[cell](result) for cell in cells)


def _synthetic(task: str) -> bool:
    return "synthetic" in te_gym.load_task(task).description
