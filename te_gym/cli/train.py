"""`te-gym train`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from te_gym.benchmark.methods import method_names
from te_gym.benchmark.runs import train
from te_gym.benchmark.tasks import load_task
from te_gym.cli.options import Device, TaskName, assignments


def command(
    task: TaskName,
    agent: Annotated[str, typer.Option(help="A learned method, such as teal or load-gnn.")],
    seed: Annotated[int | None, typer.Option(help="0, or the resumed run's, by default.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="The run's folder; runs/TASK/AGENT-SEED by default.")
    ] = None,
    steps: Annotated[int | None, typer.Option(help="Short for --set steps=N.")] = None,
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a setting.")
    ] = None,
    device: Device = "auto",
) -> None:
    """Train an agent. If the folder holds a run, resume it."""
    settings = ({} if steps is None else {"steps": steps}) | assignments(changes)
    loaded = load_task(task)
    folder = out or Path("runs", loaded.name, f"{agent}-{seed or 0}")
    train(loaded, agent, folder, seed=seed, device=device, settings=settings)
    shown = f"./{folder}" if str(folder) in method_names() else str(folder)
    follow = shlex.join(["te-gym", "eval", task, "--agent", shown])
    typer.echo(f"The run is in {folder}. To score it:\n  {follow}")
