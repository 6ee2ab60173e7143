"""`te-gym list`."""

from collections import Counter
from typing import Annotated

import typer

from te_gym.cli.tables import print_table
from te_gym.errors import unknown
from te_gym.tasks.names import task_names


def command(
    what: Annotated[
        str | None, typer.Argument(help="Only one of: tasks, methods, suites, data, topohub.")
    ] = None,
) -> None:
    """Show the tasks, the methods, the suites and the data."""
    sections = {
        "tasks": _tasks,
        "methods": _methods,
        "suites": _suites,
        "data": _data,
        "topohub": _topohub,
    }
    if what is not None and what not in sections:
        raise unknown("list", what, sections)
    for name in [what] if what else ["tasks", "methods", "suites", "data"]:
        sections[name]()


def _tasks() -> None:
    from te_gym.tasks.task import load_task

    print_table("Tasks", ["name", "about"], [(n, load_task(n).description) for n in task_names()])


def _methods() -> None:
    from te_gym.methods.registry import describe_method, method_names

    rows = [(name, *describe_method(name)) for name in method_names()]
    print_table("Methods", ["name", "for", "about"], rows)


def _suites() -> None:
    from te_gym.benchmark.sweeps.suite import Suite, built_in_suites

    print_table("Suites", ["name", "about"], [(n, Suite(n).description) for n in built_in_suites()])


def _data() -> None:
    from te_gym.scenarios import topologies
    from te_gym.scenarios.datasets import DATASETS
    from te_gym.scenarios.download import is_cached

    rows = [
        (name, data.summary, data.credit, "yes" if all(map(is_cached, data.all_sources)) else "no")
        for name, data in DATASETS.items()
    ]
    for group, count in Counter(name.split("/")[0] for name in topologies.names()).items():
        rows.append((f"{group}/...", f"{count} topologies; unit capacities", "topohub", "yes"))
    print_table("Data", ["name", "about", "credit", "on disk"], rows)
    typer.echo("Where no measured traffic is named, it is synthetic.")
    typer.echo("`te-gym list topohub` names each topohub topology.")


def _topohub() -> None:
    from te_gym.scenarios import topologies

    typer.echo("\n".join(topologies.names()))
