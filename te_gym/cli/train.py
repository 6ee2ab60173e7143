"""`te-gym train`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from te_gym.cli.options import Changes, Device, TaskName, Wandb, assignments


def command(
    task: TaskName,
    agent: Annotated[str, typer.Option(help="A learned method, such as teal or ppo.")],
    seed: Annotated[int | None, typer.Option(help="0, or the resumed run's, by default.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="The run's folder; runs/TASK/AGENT-SEED by default.")
    ] = None,
    steps: Annotated[int | None, typer.Option(help="Short for --set steps=N.")] = None,
    changes: Changes = None,
    device: Device = "auto",
    file: Annotated[
        Path | None, typer.Option("--settings", help="A YAML file of settings; --set overrides it.")
    ] = None,
    wandb: Wandb = False,
) -> None:
    """Train an agent. If the folder holds a run, resume it."""
    from te_gym.methods.registry import method_names
    from te_gym.methods.runs import read_settings, train
    from te_gym.results import tracking
    from te_gym.tasks.task import load_task

    if wandb:
        tracking.require_wandb()
    settings = read_settings(file) if file else {}
    settings |= ({} if steps is None else {"steps": steps}) | assignments(changes)
    loaded = load_task(task)
    folder = out or Path("runs", loaded.name, f"{agent}-{seed or 0}")
    watch = tracking.following if wandb else None
    train(loaded, agent, folder, seed=seed, device=device, settings=settings, watch=watch)
    shown = f"./{folder}" if str(folder) in method_names() else folder.as_posix()
    follow = shlex.join(["te-gym", "eval", task, "--agent", shown])
    typer.echo(f"The run is in {folder}. To score it:\n  {follow}")
