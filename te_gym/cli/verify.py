"""`te-gym verify`."""

from pathlib import Path
from typing import Annotated

import typer

from te_gym.cli.options import TestSeed
from te_gym.errors import InputError, TEGymError


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Results, or folders.")],
    task: Annotated[Path | None, typer.Option(help="The file of a task of your own.")] = None,
    tolerance: Annotated[
        float | None, typer.Option(help="1e-6 from actions, and 1e-4 from a method, by default.")
    ] = None,
    test_seed: TestSeed = None,
) -> None:
    """Score results again, running none of their submitters' code."""
    from te_gym._arrays import number
    from te_gym.benchmark.leaderboard.folder import result_paths
    from te_gym.results.verification import verify

    tolerance = None if tolerance is None else number(tolerance, "tolerance", 1)
    paths = [
        path for given in files for path in (result_paths(given) if given.is_dir() else [given])
    ]
    if not paths:
        raise InputError(f"there are no results in {files[0]}")
    failed = 0
    for path in paths:
        try:
            typer.echo(f"{path}: verified from {verify(path, task, tolerance, test_seed)}")
        except (TEGymError, OSError) as error:
            if len(paths) == 1:
                raise
            failed += 1
            typer.echo(f"error: {error}", err=True)
    if failed:
        raise TEGymError(f"{failed} of {len(paths)} results failed")
