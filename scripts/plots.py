"""The manual's pictures: a map of the demo task, and plots of the files in `results/`."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from te_gym import load_task, oracles, simulation
from te_gym.benchmark.leaderboard.standings import CONTROL
from te_gym.benchmark.sweeps.suite import Suite
from te_gym.envs.forms.drawing import add_colour_bar, draw_network

from published import ROOT, TIMED, result_of, standings

_IMAGES = ROOT / "docs" / "images"
_TASKS = ("RangeRouting-Abilene-v0", "RangeRouting-Geant-v0")
_STYLES = {
    "larri-tuned": ("#08306b", "-"),
    "larri": ("#4292c6", "-"),
    "dote": ("#238b45", "-"),
    "figret": ("#74c476", "--"),
    "tmp": ("#6a51a3", "--"),
    "smore-least-load": ("#cb181d", "-"),
    "mcf": ("#fb6a4a", "--"),
    "cope": ("#d98c00", "-"),
    "past-range": ("#8c6d31", "--"),
    "constant": ("#e7298a", "-"),
    "oblivious": ("#525252", "-"),
    "raecke": ("#969696", "--"),
    "ecmp": ("#969696", ":"),
    "range-target": ("black", ":"),
}
_KINDS = {
    "control": ("a fixed or random action", "#e7298a"),
    "rule": ("a rule", "#969696"),
    "general-rl": ("a general RL algorithm", "#d98c00"),
    "learned": ("a model made for the problem", "#08306b"),
}
_MARKERS = {
    "generalist": ("#6a51a3", "o"),
    "lp-all": ("black", "s"),
    "dual-ascent": ("black", "*"),
    "load-gnn": ("#08306b", "o"),
    "teal": ("#4292c6", "o"),
    "pop-paper": ("#cb181d", "^"),
    "lp-top-pinned": ("#fb6a4a", "v"),
    "ncflow": ("#d98c00", "D"),
    "admm": ("#238b45", "P"),
    "admm-even": ("#74c476", "P"),
    "constant": ("#e7298a", "X"),
    "shortest-path": ("#525252", "x"),
    "even-split": ("#969696", "+"),
    "random": ("#969696", "."),
}


def two_routings() -> None:
    """The demo task's first test matrix, on shortest paths and on the optimal splits."""
    scenario = load_task("Allocation-Demo-v0").scenario
    demand = scenario.demand(scenario.steps("test")[0])
    best = oracles.optimum(scenario, demand)
    shortest = np.zeros_like(best.splits)
    shortest[:, 0] = 1
    routings = {"Shortest paths": shortest, "The optimum": best.splits}

    figure = Figure(figsize=(8, 3.6), dpi=100, layout="constrained")
    *maps, bar = figure.subplots(1, 3, width_ratios=[1, 1, 0.04])
    for axes, (name, splits) in zip(maps, routings.items(), strict=True):
        outcome = simulation.simulate(scenario, demand, splits)
        draw_network(axes, scenario.network, outcome.load, scenario.network.capacity)
        for label in list(axes.texts):  # the names of close nodes overlap at this size
            label.remove()
        score = outcome.value / best.bound
        axes.set_title(f"{name}\n{outcome.satisfied:.0%} of demand delivered, score {score:.2f}")
    add_colour_bar(bar)
    figure.savefig(_IMAGES / "two-routings.png", metadata={"Software": None})


def challenge() -> None:
    """Each task's rows from the best down, without the solvers and the untrained models."""
    figure = Figure(figsize=(11, 6.4), dpi=100, layout="constrained")
    for axes, task in zip(figure.subplots(2, 3).flat, Suite("challenge").tasks, strict=True):
        table = standings()[task.name]
        rows = [row for row in table.rows if row.competes and "untrained" not in row.method]
        for place, row in enumerate(reversed(rows)):
            (value, low, high), colour = row.value, _KINDS[row.kind][1]
            axes.errorbar(value, place, xerr=[[value - low], [high - value]], fmt="o", color=colour)
        axes.axvline(table.ranked[CONTROL].value.value, color=_KINDS["control"][1], linewidth=0.8)
        axes.set_yticks(range(len(rows)), [row.method for row in reversed(rows)])
        axes.set(title=task.name, xlabel=f"test {table.ranked_on}", xlim=(0.5, 1.02))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#eeeeee")
    keys = [Line2D([], [], marker="o", ls="", color=c, label=name) for name, c in _KINDS.values()]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    figure.savefig(_IMAGES / "challenge.png", metadata={"Software": None})


def sorted_ratios() -> None:
    """As figure 7 of LARRI's paper. With a horizon of 1, a ratio is 1 over a score."""
    figure = Figure(figsize=(11, 4.4), dpi=100, layout="constrained")
    for axes, task in zip(figure.subplots(1, 2, sharey=True), _TASKS, strict=True):
        for method in filter(partial(result_of, task), _STYLES):
            result, (colour, line) = result_of(task, method), _STYLES[method]
            label = method + "".join(f" ({mark})" for mark in result.marks)
            ratios = 1 / np.array(result.score_quantiles[::-1])
            axes.plot(ratios, line, color=colour, linewidth=1.3, label=label)
        axes.set(
            title=task, xlabel="test intervals, sorted by ratio (%)", xlim=(0, 100), ylim=(1, 2.2)
        )
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("MLU over the least MLU")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right", frameon=False)
    figure.savefig(_IMAGES / "sorted-ratios.png", metadata={"Software": None})


def score_against_time() -> None:
    """Teal's figure 6 in one plane."""
    figure = Figure(figsize=(11, 4.2), dpi=100, layout="constrained")
    for axes, task in zip(figure.subplots(1, 3, sharey=True), TIMED, strict=True):
        for method in filter(partial(result_of, task), _MARKERS):
            result, (colour, marker) = result_of(task, method), _MARKERS[method]
            point = result.decision_seconds, result.mean["score"]
            axes.plot(*point, marker, color=colour, markersize=8, label=method)
        axes.axvline(300, color="#969696", linestyle=":")
        axes.set(
            title=task,
            xscale="log",
            xlabel="seconds a decision",
            xlim=(3e-5, 600),
            ylim=(0.45, 1.02),
        )
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="#eeeeee")
    figure.axes[0].set_ylabel("score")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right", frameon=False)
    figure.savefig(_IMAGES / "score-against-time.png", metadata={"Software": None})
