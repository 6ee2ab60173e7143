"""`te-gym inspect`."""

import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from te_gym.cli import reading
from te_gym.cli.tables import print_table
from te_gym.errors import DataWarning, InputError
from te_gym.tasks.names import is_task

_PICTURE = Path("te-gym-inspect.png")
_MOST_LISTED = 12


def command(
    network: reading.NetworkName,
    traffic: reading.TrafficName = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    draw: Annotated[
        Path | None, typer.Option(help=f"The PNG to draw; {_PICTURE} unless there is --json.")
    ] = None,
    capacity: reading.Capacity = None,
    unit: reading.Unit = None,
    traffic_unit: reading.TrafficUnit = None,
    directed: reading.Directed = None,
    decimal: reading.Decimal = None,
    day_first: reading.DayFirst = None,
    nodes: reading.Nodes = None,
    columns: reading.Columns = None,
    traffic_columns: reading.TrafficColumns = None,
) -> None:
    """Show and draw a network and its traffic, or a task, and warn of what spoils experiments."""
    from te_gym.tasks import inspection
    from te_gym.tasks.task import load_task

    with warnings.catch_warnings(record=True) as met:
        warnings.simplefilter("always", DataWarning)
        if is_task(network):
            if traffic is not None:
                raise InputError(f"{network} is a task, which names its own traffic")
            report = inspection.of_task(load_task(network))
        else:
            report = inspection.of_files(
                reading.network_source(network, capacity, unit, directed, decimal, columns),
                reading.traffic_source(
                    traffic, traffic_unit, nodes, decimal, day_first, traffic_columns
                ),
            )
    notes = [str(one.message) for one in met if one.category is DataWarning]
    if as_json:
        for note in notes:
            typer.echo(f"warning: {note}", err=True)
        typer.echo(json.dumps(report.figures | {"warnings": report.warnings}, indent=2))
    else:
        print_table(network, ["figure", "value"], list(_rows(report.figures)))
        for warning in notes + report.warnings:
            typer.echo(f"warning: {warning}")
    if draw or not as_json:
        inspection.draw(report, draw or _PICTURE)
        typer.echo(f"The map is in {draw or _PICTURE}.", err=as_json)


def _rows(figures: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Tables that were read alike are shown once."""
    for key, value in figures.items():
        if key == "columns":
            alike = {str(roles): (name, roles) for name, roles in reversed(value.items())}
            for name, roles in reversed(alike.values()):
                yield _shown([f"columns of {name}"]), _shown([f"{x}: {roles[x]}" for x in roles])
        elif key == "units":
            for name, unit in value.items():
                yield f"unit of {name}", _shown([f"{unit['unit']}, from {unit['from']}"])
        elif key == "interval" and value:
            yield key, f"{value:,.6g} s"
        elif key.endswith("_time") and value:
            yield key, _shown([value])
        else:
            yield key, _shown(value)


def _shown(value: object) -> str:
    if isinstance(value, list):
        listed = ", ".join(map(str, value[:_MOST_LISTED])) + ", ..." * (len(value) > _MOST_LISTED)
        return "".join(filter(str.isprintable, listed)) or "none"
    if isinstance(value, float):
        return f"{value:,.6g}"
    return "unknown" if value is None else str(value).lower()
