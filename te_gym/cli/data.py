"""`te-gym data`."""

from typing import Annotated

import typer

from te_gym._storage import cache_folder
from te_gym.benchmark.targets import SPLITS, range_targets
from te_gym.cli.options import TaskName
from te_gym.scenarios.catalogue import fetch_dataset

app = typer.Typer(no_args_is_help=True, help="Manage the cache: public data, and targets.")


@app.command("fetch")
def fetch(
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help="From `te-gym list data`.")],
) -> None:
    """Download, verify and cache data now, instead of at its first use."""
    for name in names:
        if dataset := fetch_dataset(name):
            typer.echo(f"{name}: verified, in {cache_folder() / 'data'} (credit: {dataset.credit})")
        else:
            typer.echo(f"{name}: ships with topohub, so there is nothing to fetch")


@app.command("targets")
def targets(
    task: TaskName,
    workers: Annotated[int | None, typer.Option(help="Processes; one a core by default.")] = None,
) -> None:
    """Label a RangeRouting task's training and validation splits. It resumes where it stopped."""
    for split in SPLITS:
        ratio = range_targets(task, split, workers=workers).ratio
        typer.echo(
            f"{split}: {len(ratio)} targets, with a mean worst-case ratio of {ratio.mean():.4f}"
        )
