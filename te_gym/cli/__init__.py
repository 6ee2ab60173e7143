"""The `te-gym` command."""

import sys
from typing import Annotated

import typer

from te_gym._version import __version__
from te_gym.cli import data, demo, evaluate, listing, train
from te_gym.errors import TEGymError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("demo")(demo.command)
app.command("list")(listing.command)
app.add_typer(data.app, name="data")
app.command("train")(train.command)
app.command("eval")(evaluate.command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"te-gym {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Reinforcement-learning environments for wide-area traffic engineering."""


def main(arguments: list[str] | None = None) -> None:
    try:
        app(arguments, prog_name="te-gym")
    except TEGymError as error:
        sys.exit(f"error: {error}")
    except OSError as error:
        sys.exit(
            f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}"
        )
