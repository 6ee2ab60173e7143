"""The arguments that say how a user's files are read, for `inspect` and `new`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from te_gym.errors import InputError

if TYPE_CHECKING:
    from te_gym.tasks.sources import NetworkFile, TrafficFile

NetworkName = Annotated[
    str, typer.Argument(metavar="NETWORK", help="A file, or a name from `te-gym list data`.")
]
TrafficName = Annotated[
    str | None,
    typer.Argument(
        metavar="[TRAFFIC]", help="A file, a folder, an archive, or a pattern in quotes."
    ),
]
Capacity = Annotated[
    str | None,
    typer.Option(help="For links without one: a value such as 10G, median or inverse-weight."),
]
Unit = Annotated[str | None, typer.Option(help="Of the capacities, such as Mbit/s.")]
TrafficUnit = Annotated[str | None, typer.Option(help="Of the traffic.")]
Directed = Annotated[
    bool | None, typer.Option("--directed/--undirected", help="Whether a link runs one way only.")
]
Decimal = Annotated[str | None, typer.Option(help="The decimal mark: . or ,")]
DayFirst = Annotated[
    bool | None, typer.Option("--day-first/--month-first", help="For dates like 01/02/2024.")
]
Nodes = Annotated[
    Path | None, typer.Option(help="A file that names the rows of the matrices, one on each line.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="HEADING=ROLE", help="Say what a column of the network is."),
]
TrafficColumns = Annotated[
    list[str] | None,
    typer.Option("--traffic-column", metavar="HEADING=ROLE", help="Or one of the traffic."),
]


def network_source(
    name: str,
    capacity: str | None,
    unit: str | None,
    directed: bool | None,
    decimal: str | None,
    columns: list[str] | None,
) -> "str | NetworkFile":
    """A file wins over a name in the catalogue, and a name over a folder."""
    from te_gym._documents import validated
    from te_gym.scenarios.catalogue import network_names
    from te_gym.tasks.sources import NetworkFile

    given = {"capacity": capacity, "unit": unit, "directed": directed, "columns": _roles(columns)}
    if Path(name).is_file() or name not in network_names():
        if Path(name).exists() or "." in name:
            return validated(NetworkFile, {"file": name, "decimal": decimal, **given}, "options")
    elif any(value is not None for value in given.values()):
        raise InputError(
            f"{name} is in the catalogue; --capacity, --unit, --directed and --column are for files"
        )
    return name


def traffic_source(
    name: str | None,
    unit: str | None,
    nodes: Path | None,
    decimal: str | None,
    day_first: bool | None,
    columns: list[str] | None,
) -> "TrafficFile | None":
    from te_gym._documents import validated
    from te_gym.tasks.sources import TrafficFile

    given = {"file": name, "unit": unit, "nodes": nodes, "decimal": decimal, "day_first": day_first}
    if name is None:
        return None
    return validated(TrafficFile, given | {"columns": _roles(columns)}, "options")


def _roles(columns: list[str] | None) -> dict[str, str] | None:
    for given in columns or ():
        if "=" not in given:
            raise InputError(f"a column is given as HEADING=ROLE, not {given!r}")
    parts = (given.rpartition("=") for given in columns or ())
    return {name.strip(): role.strip() for name, _, role in parts} or None
