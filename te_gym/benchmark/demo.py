"""The whole job in small: train, score against the baselines, and draw."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from te_gym import oracles, simulation
from te_gym.envs.forms.drawing import add_colour_bar, draw_network
from te_gym.methods.context import context_for
from te_gym.methods.runs import train
from te_gym.methods.trial import find_method
from te_gym.results.evaluation import evaluate
from te_gym.results.result import Result
from te_gym.tasks.registration import single_env
from te_gym.tasks.task import Task, load_task

_TASK = "Allocation-Demo-v0"
_BASELINES = ("shortest-path", "even-split", "random", "admm", "admm-even", "generalist", "lp-all")


def run_demo(folder: Path, agent: str, steps: int, device: str) -> tuple[list[Result], Path]:
    """The results from worst to best, and where the picture is."""
    task, run = load_task(_TASK), folder / f"{agent}-{steps}-steps"
    train(task, agent, run, device=device, settings={"steps": steps})
    methods: list[str | Path] = [*_BASELINES, run]
    results = [evaluate(task, method, device=device) for method in methods]
    results.sort(key=lambda result: result.mean["score"])

    figure = Figure(figsize=(15, 7.5), dpi=110, layout="constrained")
    axes = figure.subplot_mosaic(
        "abfcd;eeeee", width_ratios=[1, 1, 1, 1, 0.04], height_ratios=[2.2, 1]
    )
    figure.suptitle(f"{task.name}: the first test matrix, and all of them (synthetic traffic)")
    shown: dict[str, str | Path] = {
        "a": "shortest-path",
        "b": run,
        "f": "generalist",
        "c": "lp-all",
    }
    for key, method in shown.items():
        _draw_routing(axes[key], task, method, device)
    add_colour_bar(axes["d"])
    _draw_scores(axes["e"], results, agent)
    figure.savefig(picture := folder / "demo.png")
    return results, picture


def _draw_routing(axes: Axes, task: Task, agent: str | Path, device: str) -> None:
    scenario, (name, method, _) = task.scenario, find_method(agent)
    observation, _ = single_env(task.name, split="test").reset(options={"index": 0})
    splits = method(context_for(task, 0, device))(observation)
    demand = scenario.demand(scenario.steps("test")[0])
    outcome = simulation.simulate(scenario, demand, splits)
    draw_network(axes, scenario.network, outcome.load, scenario.network.capacity)
    score = outcome.value / oracles.optimum(scenario, demand).bound
    axes.set_title(f"{name}: delivers {outcome.satisfied:.0%}, scores {score:.3f}", size=11)


def _draw_scores(axes: Axes, results: list[Result], agent: str) -> None:
    bars = axes.barh(
        [result.method for result in results],
        [result.mean["score"] for result in results],
        color=[
            "#17508f" if result.method in (agent, "generalist") else "#b8c4d0" for result in results
        ],
    )
    axes.bar_label(bars, fmt="%.3f", padding=3)
    axes.set(xlim=(0, 1.06), xlabel="mean test score: delivered flow over the optimum")
    axes.spines[["top", "right"]].set_visible(False)
