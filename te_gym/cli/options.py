"""Arguments that several commands take."""

from typing import Annotated

import typer

from te_gym.errors import InputError

TaskName = Annotated[str, typer.Argument(metavar="TASK", help="A task's name, or a YAML file.")]
Agent = Annotated[str, typer.Option(help="A method's name, a run's folder or module:attribute.")]
Split = Annotated[str, typer.Option(help="train, validation, test or all.")]
Device = Annotated[str, typer.Option(help="For learned methods: auto, cpu, cuda or mps.")]


def assignments(changes: list[str] | None) -> dict[str, object]:
    """What `--set NAME=VALUE` gave. The records that take the values convert them."""
    values: dict[str, object] = {}
    for change in changes or []:
        name, equals, value = change.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {change!r}")
        values[name] = None if value.lower() in ("none", "null") else value
    return values
