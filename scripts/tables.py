"""The manual's tables, made from the files in `results/` and `studies/` alone."""

import csv
import re
from collections.abc import Callable
from functools import partial

import te_gym
from te_gym.agents.training.agent import Agent
from te_gym.benchmark.leaderboard.standings import CONTROL, Table
from te_gym.benchmark.sweeps.suite import Suite
from te_gym.methods.registry import installed_method
from te_gym.methods.runs import CURVE

from figures import Rows, cell
from papers import PAPERS, papers
from published import (
    LARGE,
    METHODS,
    TIMED,
    file_of,
    result_of,
    standings,
    tasks_of,
)

_REFERENCE = {
    "Allocation-v0": ("teal", "load-gnn"),
    "CriticalFlow-v0": ("flexdate",),
    "RangeRouting-v0": ("larri", "larri-tuned"),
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
    """A row for each method and a column for each task. Allocation's large ones stand apart."""
    return _by_method(environment, _small(environment), cells)


def at_scale(*cells: str) -> Rows:
    tasks = [task for task in tasks_of("Allocation-v0") if task in LARGE]
    return _by_method("Allocation-v0", sorted(tasks, key=_size), cells)


def times_at_scale() -> Rows:
    return _by_method("Allocation-v0", list(TIMED), ("seconds",))


def _by_method(environment: str, tasks: list[str], cells: tuple[str, ...]) -> Rows:
    mixed = not all(map(_synthetic, tasks))  # or else the page says so
    rows = [
        [
            "method",
            *(task.split("-")[1] + " (synthetic)" * _synthetic(task) * mixed for task in tasks),
        ]
    ]
    for method in METHODS[environment]:
        marked = [bool((result := result_of(task, method)) and result.marks) for task in tasks]
        row = [
            cell(task, method, *cells) + r" \*" * m for task, m in zip(tasks, marked, strict=True)
        ]
        if set(row) != {"-"}:
            rows.append([f"`{method}`", *row])
    return rows


def one_task(task: str, *cells: str) -> Rows:
    methods = [m for m in METHODS[te_gym.load_task(task).environment] if result_of(task, m)]
    body = [[f"`{method}`", *(cell(task, method, name) for name in cells)] for method in methods]
    return [["method", *cells], *body]


def headline() -> Rows:
    rows = [["task", "`constant`", "the best rule", "`ppo`", "reference agents"]]
    for table in _core():
        rule = next(row for row in table.ranked.values() if row.kind == "rule")
        agents = ", ".join(
            f"`{m}` {_beside_control(table, m)}" for m in _REFERENCE[table.environment]
        )
        best = f"`{rule.method}` {_beside_control(table, rule.method)}"
        control, ppo = (_beside_control(table, name) for name in (CONTROL, "ppo"))
        rows.append([f"`{table.task}`", control, best, ppo, agents])
    return rows


def general_algorithms() -> Rows:
    names = ["random", "ppo-untrained", "ppo", "ppo-graph", "sac", CONTROL]
    body = [[f"`{t.task}`", *(_beside_control(t, name) for name in names)] for t in _core()]
    return [["task", *(f"`{name}`" for name in names)], *body]


def challenge() -> Rows:
    tables = [standings()[task.name] for task in Suite("challenge").tasks]
    names = dict.fromkeys(job.name for job in Suite("challenge").jobs())

    def shown(table: Table, name: str) -> str:
        row = next((row for row in table.rows if row.method == name), None)
        if row is None:
            return "-"
        value, low, high = row.value
        return f"{value:.3f}" + f" ({low:.3f}-{high:.3f})" * bool(high - low >= 0.001)

    body = [[f"`{name}`", *(shown(table, name) for table in tables)] for name in names]
    return [["method", *(table.task.removesuffix("-v0") for table in tables)], *body]


def zero_shot() -> Rows:
    rows = [["task", "`generalist`", "untrained", "`harp`", "`constant`", "the best other"]]
    for task, table in sorted(standings().items()):
        if not result_of(task, "generalist"):
            continue
        own = ("generalist", "generalist-untrained", "harp", CONTROL)
        found = (result_of(task, name) for name in own)
        figures = [f"{one.mean[table.ranked_on]:.4f}" if one else "-" for one in found]
        rival = next(r for r in table.rows if r.competes and not r.method.startswith(own))
        name = task.removesuffix("-v0")
        rows.append([name, *figures, f"`{rival.method}` {rival.value.value:.4f}"])
    return rows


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
        for agent in METHODS[environment]:
            if (
                agent in (CONTROL, "generalist")
                or not (path := file_of(task, agent, CURVE)).exists()
            ):
                continue
            curve = list(csv.DictReader(path.read_text().splitlines()))
            best = max(curve, key=lambda point: float(point["score"]))
            figures = [
                f"{float(best[name]):.3f}" for name in ("model_score", "score") if best[name]
            ]
            if refined and te_gym.load_task(task).options["objective"] == "mlu":
                figures[1] = "-"
            if not refined:
                figures = ["-" if agent == "tmp" else figures[0]]  # `tmp` knows only its error
            spent = curve[-1]["step"], f"{float(curve[-1]['seconds']):.0f}"
            rows.append([f"`{task}`", f"`{agent}`", *spent, *figures])
    return rows


def settings(*names: str) -> Rows:
    """The defaults, with those for large networks in brackets."""
    agents = [installed_method(name) for name in names]
    defaults = [agent.settings(**agent.defaults).model_dump() for agent in agents]

    fields = {key: field for one in agents for key, field in one.settings.model_fields.items()}

    def shown(name: str, agent: Agent, own: dict[str, object]) -> str:
        large = f" ({agent.large[name]})" if name in agent.large else ""
        return f"{own.get(name, '-')}{large}".lower()

    body = [
        [f"`{name}`", *map(partial(shown, name), agents, defaults), field.description]
        for name, field in fields.items()
    ]
    return [["`--set`", *(f"`{name}`" for name in names), "meaning"], *body]


TABLES: dict[str, Callable[..., Rows]] = {
    table.__name__: table
    for table in (
        headline,
        challenge,
        zero_shot,
        general_algorithms,
        papers,
        by_method,
        at_scale,
        times_at_scale,
        one_task,
        training,
        settings,
        *(table for page in PAPERS.values() for table in page.TABLES),
    )
}


def _core() -> list[Table]:
    return [standings()[task.name] for task in Suite("core").tasks]


def _beside_control(table: Table, method: str) -> str:
    """The figure that it is ranked on, in bold if all its runs beat the control."""
    if (row := table.ranked.get(method)) is None:
        return "-"
    text = f"{row.value.value:.4f}"
    return f"**{text}**" if row.value.low > table.ranked[CONTROL].value.high else text


def _synthetic(task: str) -> bool:
    return "synthetic" in te_gym.load_task(task).description


def _small(environment: str) -> list[str]:
    tasks = tasks_of(environment)
    if environment == "Allocation-v0":
        return [task for task in tasks if task not in LARGE]
    return [task for task in tasks if "Demo" not in task]


def _size(task: str) -> tuple[int, int]:
    return "UKA".index(task.split("-")[1][0]), len(task)
