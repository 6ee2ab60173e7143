"""`te-gym leaderboard`."""

from pathlib import Path
from typing import Annotated

import typer

from te_gym.cli.options import Wandb


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Results, at any depth.")],
    out: Annotated[Path, typer.Option(help="The site's folder.")] = Path("site"),
    wandb: Wandb = False,
) -> None:
    """Write a leaderboard as a static page, as Markdown and as CSV."""
    from te_gym.benchmark.leaderboard import publish, sheets  # imports Matplotlib
    from te_gym.results import tracking

    if wandb:
        tracking.require_wandb()
    board = publish.write_site(folder, out)
    rows = sheets.records(board)
    typer.echo(f"{len(rows)} rows on {len(board.tables)} tasks are in {out / 'index.html'}")
    if wandb:
        tracking.log_table(sheets.COLUMNS, rows)
