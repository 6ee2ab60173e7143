"""The site: one page that needs nothing else, and its Markdown and CSV."""

import hashlib
from base64 import b64encode
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

import jinja2

from te_gym._storage import write_atomically
from te_gym.benchmark.leaderboard import plots, sheets, wording
from te_gym.benchmark.leaderboard.board import Board, board_of
from te_gym.benchmark.leaderboard.standings import CONTROL, suite_tasks
from te_gym.methods.context import KINDS


def write_site(folder: Path, site: Path) -> Board:
    board = board_of(folder)
    inner = sorted(path.parent.name for path in site.glob("*/leaderboard.csv"))
    contents = {
        "index.html": as_page(board, inner).encode(errors="replace"),
        "leaderboard.md": sheets.as_markdown(board).encode(errors="replace"),
        "leaderboard.csv": sheets.as_csv(board).encode("utf-8-sig", "replace"),
    }
    for name, content in contents.items():
        write_atomically(site / name, content)
    return board


def as_page(board: Board, inner: Sequence[str] = ()) -> str:
    """Every value is escaped, and the page's policy lets no script run but its own."""
    page = files(__package__) / "page"
    template, style, script = (
        page.joinpath(name).read_text("utf-8") for name in ("index.html", "board.css", "board.js")
    )
    jinja = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    jinja.filters["inline"] = lambda svg: f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
    results = [result for table in board.tables for row in table.rows for result in row.results]
    return jinja.from_string(template).render(
        board=board,
        results=len(results),
        machines=sorted({one.origin.hardware.cpu for one in results if one.origin}),
        inner=inner,
        challenge=suite_tasks("challenge"),
        kinds=KINDS,
        control=CONTROL,
        plots=plots,
        show=wording,
        style=style,
        script=script,
        script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
