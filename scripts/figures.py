"""A result's figures, as the manual's tables write them."""

from collections.abc import Callable

from te_gym import Result

from published import result_of

Rows = list[list[str]]
Figure = Callable[[Result], str]
# A part of a paper: its name, its module, a task, a method, the paper's figure, and ours.
Part = tuple[str, str, str, str, str, Figure]

CELLS: dict[str, Figure] = {
    "score": lambda result: f"{result.mean['score']:.3f}",
    "worst score": lambda result: f"{result.min['score']:.3f}",
    "ms": lambda result: f"{result.decision_seconds * 1000:.2f}",
    "at 0.9 or more": lambda result: f"{result.mean['on_target']:.1%}",
    "disturbance": lambda result: f"{result.mean['disturbance']:.2%}",
    "reward": lambda result: f"{result.mean['reward']:.3f}",
    "flows": lambda result: f"{result.mean['critical_flows']:.0f}",
    "ratio": lambda result: f"{result.mean['mlu_ratio']:.3f}",
    "worst ratio": lambda result: f"{result.max['worst_mlu_ratio']:.2f}",
    "delay ratio": lambda result: f"{result.mean['delay_ratio']:.2f}",
    "worst delay ratio": lambda result: f"{result.max['delay_ratio']:.2f}",
    "seconds": lambda result: f"{result.decision_seconds:.3g}",
    "satisfied": lambda result: f"{result.mean['satisfied']:.1%}",
    "class 1 latency": lambda result: f"{result.mean['latency_1']:.2f}",
    "stale": lambda result: f"{result.mean['stale']:.1%}",
    "marks": lambda result: ", ".join(result.marks),
}


def cell(task: str, method: str, *cells: str) -> str:
    result = result_of(task, method)
    return "-" if result is None else " / ".join(CELLS[name](result) for name in cells)


def grid(methods: str, columns: dict[str, str], *cells: str, suffix: str = "") -> Rows:
    """A row for each of the `methods`, and a column for each title's task."""
    body = [
        [f"`{m}`", *(cell(t, m + suffix, *cells) for t in columns.values())]
        for m in methods.split()
    ]
    return [["method", *columns], *body]


def satisfied(result: Result) -> str:
    return f"{cell(result.task, result.method, 'satisfied')} satisfied"


def score(result: Result) -> str:
    return f"score {result.mean['score']:.3f}"


def timed(result: Result) -> str:
    return f"{score(result)}, in {result.decision_seconds:.3g} s"


def moved(result: Result) -> str:
    return f"{score(result)}, disturbance {result.mean['disturbance']:.2%}"


def missed(result: Result) -> str:
    return f"under 0.9 on {round(result.steps * (1 - result.mean['on_target']))}"


def ratios(result: Result) -> str:
    return f"mean ratio {result.mean['mlu_ratio']:.3f}, worst {result.max['mlu_ratio']:.2f}"


def against(rival: str, name: str = "score", kind: str = "mean") -> Figure:
    def figure(result: Result) -> str:
        ours, theirs = (getattr(one, kind)[name] for one in (result, result_of(result.task, rival)))
        return f"{abs(ours / theirs - 1):.1%} {'above' if ours > theirs else 'below'} `{rival}`"

    return figure
