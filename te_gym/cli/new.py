"""`te-gym new`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from te_gym.cli import reading
from te_gym.cli.options import Changes, assignments


def command(
    network: reading.NetworkName,
    traffic: reading.TrafficName = None,
    out: Annotated[Path, typer.Option(help="The task file to write.")] = Path("task.yaml"),
    environment: Annotated[
        str,
        typer.Option(help="Allocation, CriticalFlow, RangeRouting, Local, Endpoint or your own."),
    ] = "Allocation",
    satisfied: Annotated[
        float | None, typer.Option(help="Scale the traffic until the optimum delivers this share.")
    ] = None,
    mlu: Annotated[
        float | None, typer.Option(help="Scale it until the optimum has this MLU.")
    ] = None,
    paths: Annotated[
        str | None, typer.Option(help="shortest, disjoint, raecke, or a tunnels file.")
    ] = None,
    k: Annotated[int, typer.Option(help="The most paths that a pair gets.")] = 4,
    changes: Changes = None,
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
    """Write a commented task file for your own network and traffic."""
    from te_gym.tasks.new import write_task

    load = {"satisfied": satisfied, "mlu": mlu}
    scenario = write_task(
        out,
        reading.network_source(network, capacity, unit, directed, decimal, columns),
        reading.traffic_source(traffic, traffic_unit, nodes, decimal, day_first, traffic_columns),
        environment=environment,
        paths=paths,
        k=k,
        target={key: value for key, value in load.items() if value is not None},
        options=assignments(changes),
    )
    kind = "synthetic " * scenario.traffic.synthetic
    typer.echo(
        f"Wrote {out}: {scenario.network.num_nodes} nodes, {scenario.network.num_links} links and "
        f"{len(scenario)} {kind}matrices. To check it:\n"
        f"  {shlex.join(['te-gym', 'inspect', out.as_posix()])}"
    )
