"""Arguments that several commands take."""

from typing import Annotated

import typer

TaskName = Annotated[str, typer.Argument(metavar="TASK", help="A task's name, or a YAML file.")]
Device = Annotated[str, typer.Option(help="For learned methods: auto, cpu, cuda or mps.")]
