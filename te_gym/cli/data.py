"""`te-gym data`."""

from typing import Annotated

import typer

from te_gym._storage import cache_folder
from te_gym.scenarios.catalogue import fetch_dataset

app = typer.Typer(no_args_is_help=True, help="Manage the cache of public data.")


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
