"""The `te-gym` command. Each command imports what it needs as it runs, so that help is quick."""

import io
import sys
import warnings
from typing import Annotated

import typer

from te_gym._version import __version__
from te_gym.cli import (
    bench,
    data,
    demo,
    evaluate,
    export,
    inspect,
    leaderboard,
    listing,
    new,
    train,
    verify,
)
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
app.command("inspect")(inspect.command)
app.command("new")(new.command)
app.command("train")(train.command)
app.command("eval")(evaluate.command)
app.command("export")(export.command)
app.command("bench")(bench.command)
app.command("verify")(verify.command)
app.command("leaderboard")(leaderboard.command)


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


def _show_warning(message: Warning | str, *_where: object, **_more: object) -> None:
    typer.echo(f"warning: {message}", err=True)


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # on Windows, a pipe's encoding lacks most letters
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            app(arguments, prog_name="te-gym")
    except TEGymError as error:
        sys.exit(f"error: {error}")
    except OSError as error:
        sys.exit(
            f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}"
        )
