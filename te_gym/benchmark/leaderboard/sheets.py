"""The board as CSV and as Markdown. Submitted text stays text in both."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

from te_gym.benchmark.leaderboard import wording
from te_gym.benchmark.leaderboard.board import Board, Panel
from te_gym.benchmark.leaderboard.standings import Table
from te_gym.methods.export import as_text

COLUMNS = (
    *("task", "fingerprint", "rank", "worst_rank", "method", "marks", "seeds"),
    *("score", "score_low", "score_high", "worst_score", "disturbance"),
    *("decision_seconds", "training_seconds", "command"),
    *("kind", "ranked_on", "value", "value_low", "value_high", "gap_closed", "gap", "too_close"),
    "test_seed",
)


def records(board: Board) -> list[tuple[object, ...]]:
    return [
        (
            *(table.task, table.fingerprint, *(row.rank or (None, None)), row.method),
            *(" ".join(row.labels), len(row.runs), *row.score, row.worst, row.disturbance),
            *(row.decision_seconds, row.training_seconds, next(iter(row.commands), "")),
            *(row.kind, row.ranked_on, *row.value, table.closed(row), table.gap, table.too_close),
            table.test_seed,
        )
        for table in board.tables
        for row in table.rows
    ]


def as_csv(board: Board) -> str:
    writer = csv.writer(text := io.StringIO())
    writer.writerows(map(as_text, row) for row in [COLUMNS, *records(board)])
    return text.getvalue()


def as_markdown(board: Board) -> str:
    lines = [
        "# TE Gym leaderboard",
        "",
        "A score of 1 is the proven optimum. An interval is a 95% bootstrap over seeds, and a rank",
        "spans every place that the intervals allow. Solvers, marked rows and learned rows with",
        "under three trainings have no rank. Closed is the share of the gap from constant to 1.",
    ]
    for part in (*map(_panel, board.panels), *map(_table, board.tables)):
        lines += ["", *part]
    return "\n".join(lines) + "\n"


def _panel(panel: Panel) -> Iterator[str]:
    missing = f" Not ranked on all of these, and so left out: {', '.join(panel.left_out)}."
    about = f"{', '.join(panel.tasks)}.{missing * bool(panel.left_out)}"
    yield from (f"## {_text(panel.title)}", "", _text(about), "")
    yield from _grid(
        ("rank", "method", "interquartile mean", "interval"),
        (
            (
                *(wording.rank(one.rank), one.method, wording.score(one.iqm.value)),
                wording.interval(one.iqm, max(map(len, one.runs))),
            )
            for one in panel.standings
        ),
    )


def _table(table: Table) -> Iterator[str]:
    about = wording.about(table) + f" {wording.TOO_CLOSE}" * table.too_close
    yield from (f"## {_text(table.title)}", "", _text(about), "")
    other = table.ranked_on != "score"
    yield from _grid(
        (
            *("rank", "method", "kind", table.ranked_on, "interval", "closed", *["score"] * other),
            *("worst", "disturbance", "decision", "command"),
        ),
        (
            (
                *(wording.rank(row.rank) or ", ".join(row.labels), row.method, row.kind),
                *(wording.score(row.value.value), wording.interval(row.value, len(row.runs))),
                *(wording.closed(table.closed(row)), *[wording.score(row.score.value)] * other),
                *(wording.score(row.worst), wording.share(row.disturbance)),
                *(wording.duration(row.decision_seconds), next(iter(row.commands), "")),
            )
            for row in table.rows
        ),
    )
    for one in table.failures:
        yield from ("", _text(f"Did not finish: {one.method}, seed {one.seed}: {one.message}"))


def _grid(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> Iterator[str]:
    for row in (header, ["---"] * len(header), *rows):
        yield f"| {' | '.join(map(_text, row))} |"


def _text(text: str) -> str:
    """What could be markup becomes a character reference. An underscore inside a word cannot."""
    risky = r"[\\`*\[\]<>|~#$!@:]|&(?=[\w#])|(?<![^\W_])_|_(?![^\W_])|(?<=www)\."
    return re.sub(risky, lambda found: f"&#{ord(found[0])};", " ".join(text.split()))
