"""All that the leaderboard shows."""

from pathlib import Path
from typing import NamedTuple

from te_gym.benchmark.leaderboard.folder import read_folder
from te_gym.benchmark.leaderboard.panels import Panel, panels_of
from te_gym.benchmark.leaderboard.standings import Table, tables_of


class Board(NamedTuple):
    tables: list[Table]
    panels: list[Panel]


def board_of(folder: Path) -> Board:
    tables = tables_of(*read_folder(folder))
    return Board(tables, panels_of(tables))
