"""Arguments that several commands take."""

import json
from contextlib import suppress
from typing import Annotated

import typer

from te_gym.errors import InputError

TaskName = Annotated[str, typer.Argument(metavar="TASK", help="A task's name, or a YAML file.")]
Agent = Annotated[str, typer.Option(help="A method's name, a run's folder or module:attribute.")]
Split = Annotated[str, typer.Option(help="train, validation, test or all.")]
Device = Annotated[str, typer.Option(help="For learned methods: auto, cpu, cuda or mps.")]
Workers = Annotated[int | None, typer.Option(help="Processes; by default they fill the cores.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster's workers instead.")
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change an option, or in training a setting."),
]
Actions = Annotated[bool, typer.Option("--actions", help="Save a built-in method's actions too.")]
TestSeed = Annotated[int | None, typer.Option(help="Draw a synthetic test split afresh.", min=0)]
Wandb = Annotated[bool, typer.Option("--wandb", help="Log to Weights & Biases too.")]


def assignments(changes: list[str] | None) -> dict[str, object]:
    """What `--set NAME=VALUE` gave. The records that take the values convert them."""
    values: dict[str, object] = {}
    for change in changes or []:
        name, equals, value = change.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {change!r}")
        values[name] = None if value.lower() in ("none", "null") else value
        with suppress(ValueError, RecursionError):
            values[name] = json.loads(value) if value.startswith("[") else values[name]
    return values
