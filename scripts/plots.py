"""The manual's plot, made from the files in `results/` alone."""

import numpy as np
from matplotlib.figure import Figure

from published import ROOT, methods_on, result_of

_TASKS = ("RangeRouting-Abilene-v0", "RangeRouting-Geant-v0")
_STYLES = {
    "larri-tuned": ("#08306b", "-"),
    "larri": ("#4292c6", "-"),
    "dote": ("#238b45", "-"),
    "figret": ("#74c476", "--"),
    "tmp": ("#6a51a3", "--"),
    "smore": ("#cb181d", "-"),
    "mcf": ("#fb6a4a", "--"),
    "cope": ("#d98c00", "-"),
    "past-range": ("#8c6d31", "--"),
    "oblivious": ("#525252", "-"),
    "raecke": ("#969696", "--"),
    "ecmp": ("#969696", ":"),
    "range-target": ("black", ":"),
}


def sorted_ratios() -> None:
    """As figure 7 of LARRI's paper. With a horizon of 1, a ratio is 1 over a score."""
    figure = Figure(figsize=(11, 4.4), dpi=100, layout="constrained")
    for axes, task in zip(figure.subplots(1, 2, sharey=True), _TASKS, strict=True):
        for method in filter(set(methods_on(task)).__contains__, _STYLES):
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
    figure.savefig(ROOT / "docs" / "sorted-ratios.png", metadata={"Software": None})
