"""Figures as the page and the Markdown show them."""

from te_gym.benchmark.leaderboard.standings import CONTROL, Table
from te_gym.benchmark.leaderboard.statistics import DECIMALS, Estimate

NOTHING = "\N{EN DASH}"
TOO_CLOSE = "That gap is too small to rank learning on: one fixed action is all but optimal here."


def rank(ends: tuple[int, int] | None) -> str:
    return "" if ends is None else NOTHING.join(map(str, sorted(set(ends))))


def score(value: float) -> str:
    return f"{value:.{DECIMALS}f}"


def interval(estimate: Estimate, seeds: int) -> str:
    return f"{score(estimate.low)} to {score(estimate.high)}" if seeds > 1 else "one run"


def closed(share: float | None) -> str:
    if share is None:
        return NOTHING
    return (
        "< \N{MINUS SIGN}999%"
        if share < -9.99
        else f"{round(share * 100)}%".replace("-", "\N{MINUS SIGN}")
    )


def about(table: Table) -> str:
    """What the task is, what it is ranked on, and how much room it has."""
    text = f"{table.description}."
    if table.ranked_on != "score":
        text += f" It is ranked on {table.ranked_on}."
    return (
        text if table.gap is None else f"{text} The gap from {CONTROL} to 1 is {score(table.gap)}."
    )


def share(value: float | None) -> str:
    return NOTHING if value is None else f"{value:.2%}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return NOTHING
    unit, size = ("s", 1) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    return f"{float(f'{seconds / size:.3g}'):,g} {unit}"
