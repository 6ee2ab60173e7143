"""The page's plots, as SVG. They hold no submitted text: the page itself writes the legend."""

import io
from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from te_gym.benchmark.leaderboard import statistics, wording
from te_gym.benchmark.leaderboard.board import Panel
from te_gym.benchmark.leaderboard.standings import Row, Table

# Mostly Paul Tol's "muted" scheme, which suits colour-blind readers.
COLOURS = (
    *("#332288", "#117733", "#cc6677", "#44aa99", "#aa4499", "#999933", "#3b8fd0", "#882255"),
    *("#e08214", "#555555"),
)
_INK = "#444444"


def style(index: int) -> tuple[str, bool]:
    """A method's colour, and whether its line is dashed."""
    return COLOURS[index % len(COLOURS)], bool(index // len(COLOURS) % 2)


def profiles(panel: Panel) -> bytes:
    axes = _axes(panel.figure, f"share of runs above that {panel.figure}")
    least = min(float(scores.min()) for one in panel.standings for scores in one.runs)
    thresholds = np.linspace(min(least, 0.99) - 0.01, 1, 200)
    for index, one in reversed(list(enumerate(panel.standings))):
        colour, dashed = style(index)
        share, low, high = statistics.profile(one.runs, thresholds)
        axes.plot(thresholds, share, color=colour, linestyle="--" if dashed else "-", linewidth=1.5)
        axes.fill_between(thresholds, low, high, color=colour, alpha=0.15, linewidth=0)
    axes.set(xlim=(thresholds[0], 1), ylim=(-0.02, 1.02))
    return _svg(axes)


def score_against_time(rows: Sequence[Row]) -> bytes:
    """A row with no rank is hollow."""
    axes = _axes("time for a decision", "score")
    for index, row in enumerate(rows):
        (colour, square), (value, low, high) = style(index), row.score
        axes.errorbar(
            max(row.decision_seconds, 1e-7),
            value,
            [[value - low], [high - value]],
            color=colour,
            marker="s" if square else "o",
            markerfacecolor=colour if row.rank else "white",
        )
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(lambda seconds, _place: wording.duration(seconds))
    axes.minorticks_off()
    return _svg(axes)


def learning(table: Table) -> bytes:
    """Each general algorithm's mean over its trainings, within the interval of that mean."""
    axes = _axes("environment steps", "validation reward")
    for index, row in table.learners.items():
        colour, dashed = style(index)
        ends = max(one[0, 0] for one in row.curves), min(one[-1, 0] for one in row.curves)
        steps = np.linspace(*ends, 33)
        runs = np.array([np.interp(steps, *one.T) for one in row.curves])
        value, low, high = np.transpose([statistics.mean(at) for at in runs.T])
        axes.plot(steps, value, color=colour, linestyle="--" if dashed else "-", linewidth=1.5)
        axes.fill_between(steps, low, high, color=colour, alpha=0.15, linewidth=0)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    return _svg(axes)


def _axes(across: str, up: str) -> Axes:
    axes = Figure(figsize=(5.4, 3.6)).add_axes((0.13, 0.14, 0.84, 0.83))
    axes.set(xlabel=across, ylabel=up)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(_INK)
    axes.grid(color="#eeeeee")
    return axes


def _svg(axes: Axes) -> bytes:
    """The same bytes for the same data."""
    figure, content = axes.figure, io.BytesIO()
    assert isinstance(figure, Figure)
    with mpl.rc_context({"svg.hashsalt": "te-gym", "svg.fonttype": "none"}):
        figure.savefig(content, format="svg", metadata={"Date": None, "Creator": None})
    return content.getvalue()
