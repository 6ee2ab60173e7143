"""Figures as the page and the Markdown show them."""

from te_gym.benchmark.leaderboard.statistics import DECIMALS, Estimate

NOTHING = "\N{EN DASH}"


def rank(ends: tuple[int, int] | None) -> str:
    return "" if ends is None else NOTHING.join(map(str, sorted(set(ends))))


def score(value: float) -> str:
    return f"{value:.{DECIMALS}f}"


def interval(estimate: Estimate, seeds: int) -> str:
    return f"{score(estimate.low)} to {score(estimate.high)}" if seeds > 1 else "one seed"


def share(value: float | None) -> str:
    return NOTHING if value is None else f"{value:.2%}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return NOTHING
    unit, size = ("s", 1) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    return f"{float(f'{seconds / size:.3g}'):,g} {unit}"
