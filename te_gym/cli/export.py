"""`te-gym export`."""

from pathlib import Path
from typing import Annotated

import typer

from te_gym.cli.options import Agent, Device, Split, TaskName


def command(
    task: TaskName,
    agent: Agent,
    out: Annotated[Path, typer.Option(help="A .json or .csv file.")],
    index: Annotated[int, typer.Option(help="The step within the split.")] = 0,
    split: Split = "test",
    device: Device = "auto",
) -> None:
    """Write the routing that a method gives at one step, with the nodes' names."""
    from te_gym.methods.export import export_decision

    score = export_decision(task, agent, out, split=split, index=index, device=device)
    typer.echo(f"Wrote {out}. The routing scores {score:.4f}.")
