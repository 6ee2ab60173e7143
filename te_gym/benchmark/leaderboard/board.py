"""The board: a table for each task, and panels that compare methods across tasks.

A panel takes only the methods that are ranked on all of its tasks. It is dropped if that would put
a method first by leaving out one that beats it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import NamedTuple

from te_gym.benchmark.leaderboard import statistics
from te_gym.benchmark.leaderboard.folder import read_folder
from te_gym.benchmark.leaderboard.standings import Table, suite_tasks, tables_of
from te_gym.benchmark.leaderboard.statistics import Estimate, Runs


class Standing(NamedTuple):
    method: str
    kind: str
    runs: Runs
    iqm: Estimate
    rank: tuple[int, int]


@dataclass(frozen=True)
class Panel:
    title: str
    tasks: tuple[str, ...]
    figure: str  # that they are ranked on
    standings: tuple[Standing, ...]
    left_out: tuple[str, ...]  # the methods that lack a rank on some of the tasks

    @cached_property
    def improvements(self) -> list[list[Estimate | None]]:
        """[i][j] the chance that method i beats method j."""
        grid: list[list[Estimate | None]] = [[None] * len(self.standings) for _ in self.standings]
        for i, one in enumerate(self.standings):
            for j, other in enumerate(self.standings[:i]):
                grid[i][j] = won = statistics.improvement(one.runs, other.runs)
                grid[j][i] = Estimate(1 - won.value, 1 - won.high, 1 - won.low)
        return grid


def panels_of(tables: Sequence[Table]) -> list[Panel]:
    panels: dict[tuple[str, ...], Panel] = {}
    for title, chosen in _groups([table for table in tables if table.ranked]):
        tasks = tuple(table.title for table in chosen)
        if len(tasks) > 1 and _is_fair(panel := _panel(title, chosen), chosen):
            panels[tasks] = panel  # of two with the same tasks, the wider title holds
    return list(panels.values())


def _is_fair(panel: Panel, tables: list[Table]) -> bool:
    """Whether no method that is left out beats its leader, over the tasks where the two meet."""
    if len(panel.standings) < 2:
        return False
    leads: dict[str, float] = defaultdict(float)
    for table in tables:
        leader = table.ranked[panel.standings[0].method].value.value
        for row in table.rows:
            if row.competes and row.method in panel.left_out:
                leads[row.method] += leader - row.value.value
    return all(round(lead, statistics.DECIMALS) >= 0 for lead in leads.values())


def _groups(tables: list[Table]) -> Iterator[tuple[str, list[Table]]]:
    """No group mixes two test seeds."""
    seeds = sorted(
        {table.test_seed for table in tables}, key=lambda seed: -1 if seed is None else seed
    )
    for seed, scope in product(seeds, ("challenge", "core", "all")):
        among = [t for t in tables if t.test_seed == seed]
        among = [t for t in among if scope == "all" or t.task in suite_tasks(scope)]
        which = f"{scope} tasks" + f", test seed {seed}" * (seed is not None)
        for environment in sorted({table.environment for table in among}):
            own = [table for table in among if table.environment == environment]
            yield f"{environment.removesuffix('-v0')}, {which}", own
        if len({table.environment for table in among}) > 1:
            yield f"Every environment, {which}", among


def _panel(title: str, tables: list[Table]) -> Panel:
    each = [set(table.ranked) for table in tables]
    runs = {
        method: [table.ranked[method].means(table.ranked_on) for table in tables]
        for method in sorted(set.intersection(*each))
    }
    iqm = {method: statistics.interquartile_mean(runs[method]) for method in runs}
    order = sorted(runs, key=lambda method: -round(iqm[method].value, statistics.DECIMALS))
    ranks = statistics.ranks([iqm[method] for method in order])
    return Panel(
        title,
        tuple(table.title for table in tables),
        " or ".join(sorted({table.ranked_on for table in tables}, reverse=True)),
        tuple(
            Standing(m, tables[0].ranked[m].kind, runs[m], iqm[m], rank)
            for m, rank in zip(order, ranks, strict=True)
        ),
        tuple(sorted({r.method for table in tables for r in table.rows if r.competes} - set(runs))),
    )


class Board(NamedTuple):
    tables: list[Table]
    panels: list[Panel]


def board_of(folder: Path) -> Board:
    tables = tables_of(*read_folder(folder))
    return Board(tables, panels_of(tables))
