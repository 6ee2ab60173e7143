"""`te-gym data`."""

from typing import Annotated

import typer

from te_gym.cli.options import Scheduler, Split, TaskName, Workers
from te_gym.errors import DownloadError

app = typer.Typer(no_args_is_help=True, help="Manage the cache: public data, optima and targets.")


@app.command("fetch")
def fetch(
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help="From `te-gym list data`.")],
) -> None:
    """Download, verify and cache data now, instead of at its first use."""
    from te_gym._storage import cache_folder
    from te_gym.scenarios.catalogue import fetch_dataset
    from te_gym.scenarios.download import is_cached

    for name in names:
        if dataset := fetch_dataset(name):
            if not all(map(is_cached, dataset.all_sources)):
                raise DownloadError(f"cannot store data in {cache_folder()}; set TE_GYM_CACHE")
            typer.echo(f"{name}: verified, in {cache_folder() / 'data'} (credit: {dataset.credit})")
        else:
            typer.echo(f"{name}: ships with topohub, so there is nothing to fetch")


@app.command("optima")
def optima(
    task: TaskName, split: Split = "test", workers: Workers = None, scheduler: Scheduler = None
) -> None:
    """Solve a split's optima now, instead of as each is met. It resumes where it stopped."""
    from te_gym.tasks.optima import label_optima
    from te_gym.tasks.task import load_task

    solved, steps = label_optima(load_task(task), split, workers, scheduler)
    typer.echo(f"{split}: {steps} optima are cached, of which {solved} are new")


@app.command("targets")
def targets(task: TaskName, workers: Workers = None, scheduler: Scheduler = None) -> None:
    """Label a RangeRouting task's training and validation splits. It resumes where it stopped."""
    from te_gym.methods.targets import SPLITS, range_targets

    for split in SPLITS:
        ratio = range_targets(task, split, workers=workers, scheduler=scheduler).ratio
        typer.echo(
            f"{split}: {len(ratio)} targets, with a mean worst-case ratio of {ratio.mean():.4f}"
        )
