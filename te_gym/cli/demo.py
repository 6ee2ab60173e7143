"""`te-gym demo`."""

from pathlib import Path
from typing import Annotated

import typer

from te_gym.cli.options import Device
from te_gym.cli.tables import print_table

_NOTES = {"lp-all": " (the optimum)", "generalist": " (never saw this network)"}


def command(
    out: Annotated[Path, typer.Option(help="For the run and the picture.")] = Path("te-gym-demo"),
    agent: Annotated[str, typer.Option(help="teal or load-gnn.")] = "teal",
    steps: Annotated[int, typer.Option(help="Gradient steps.")] = 1200,
    device: Device = "auto",
) -> None:
    """Train an agent, score it beside the baselines and draw the result. Downloads nothing."""
    from te_gym.benchmark.demo import run_demo  # imports Matplotlib

    results, picture = run_demo(out, agent, steps, device)
    print_table(
        f"{results[0].task}: {results[0].steps} synthetic test matrices",
        ["method", "mean score", "worst score", "demand delivered", "ms a decision"],
        [
            (
                result.method + _NOTES.get(result.method, ""),
                f"{result.mean['score']:.3f}",
                f"{result.min['score']:.3f}",
                f"{result.mean['satisfied']:.1%}",
                f"{result.decision_seconds * 1000:.2f}",
            )
            for result in results
        ],
    )
    typer.echo(f"The picture is {picture}")
