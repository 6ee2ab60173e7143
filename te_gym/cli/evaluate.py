"""`te-gym eval`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from te_gym.cli.options import (
    Actions,
    Agent,
    Changes,
    Device,
    Split,
    TaskName,
    TestSeed,
    Wandb,
    assignments,
)
from te_gym.cli.tables import print_table


def command(
    task: TaskName,
    agent: Agent,
    split: Split = "test",
    seed: Annotated[int | None, typer.Option(help="0, or the run's, by default.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    out: Annotated[Path | None, typer.Option(help="Save that, and what verifies it.")] = None,
    changes: Changes = None,
    device: Device = "auto",
    steps: Annotated[
        int | None, typer.Option(help="Stop after so many, and mark the result.")
    ] = None,
    actions: Actions = False,
    wandb: Wandb = False,
    online: Annotated[
        float | None, typer.Option(help="Seconds between matrices; a slow decision then costs.")
    ] = None,
    test_seed: TestSeed = None,
) -> None:
    """Score a method on every matrix of the test split."""
    from te_gym.methods.trial import Trial
    from te_gym.results import tracking
    from te_gym.results.evaluation import checked_steps, measure
    from te_gym.tasks.task import load_task

    if wandb:
        tracking.require_wandb()
    steps = checked_steps(steps)
    with redirect_stdout(sys.stderr):  # whatever the method prints must not spoil the JSON
        trial = Trial(
            load_task(task), agent, split, seed, device, assignments(changes), online, test_seed
        )
        result = measure(trial, steps, actions=bool(out) and (actions or not trial.built_in))
    if result.trained_on and result.fingerprint not in result.trained_on:
        note = f"note: this run trained on {result.trained_on}, whose data may overlap this split"
        typer.echo(note, err=True)
    if as_json:
        typer.echo(result.model_dump_json(indent=2))
    else:
        traffic = "synthetic" if result.synthetic else "measured"
        print_table(
            f"{result.method} on {result.task}: {result.steps} steps on the {traffic} "
            f"{result.split} split, {result.decision_seconds * 1000:.3g} ms a decision",
            ["figure", "mean", "min", "max"],
            [
                (name, *(f"{part[name]:.6g}" for part in (result.mean, result.min, result.max)))
                for name in result.mean
            ],
        )
        if result.marks:
            typer.echo(f"Marked {', '.join(result.marks)}: not comparable with unmarked results.")
    if out:
        result.save(out)
    if wandb:
        tracking.log_result(result)
