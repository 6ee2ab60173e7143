"""`te-gym bench`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from te_gym.cli.options import Actions, Device, Scheduler, TestSeed, Wandb, Workers
from te_gym.errors import TEGymError


def command(
    suite: Annotated[str, typer.Argument(help="A suite's name, or a YAML file.")],
    out: Annotated[Path, typer.Option(help="The folder of results.")] = Path("results"),
    only: Annotated[
        list[str] | None, typer.Option(help="A pattern for TASK/METHOD/SEED, such as '*/ppo'.")
    ] = None,
    redo: Annotated[bool, typer.Option("--redo", help="Replace what is done, too.")] = False,
    workers: Workers = None,
    threads: Annotated[int, typer.Option(help="For each job.")] = 1,
    scheduler: Scheduler = None,
    timeout: Annotated[float | None, typer.Option(help="Seconds for each job.")] = None,
    device: Device = "auto",
    actions: Actions = False,
    wandb: Wandb = False,
    test_seed: TestSeed = None,
) -> None:
    """Train and score a suite's methods on its tasks. Run it again to resume."""
    from te_gym._arrays import number
    from te_gym._progress import progress_bar
    from te_gym.benchmark.sweeps.suite import Suite
    from te_gym.benchmark.sweeps.sweep import pending, selected, sweep
    from te_gym.methods.context import require_device
    from te_gym.results import tracking
    from te_gym.results.result import Result

    require_device(device)
    if wandb:
        tracking.require_wandb()
    limit = None if timeout is None else number(timeout, "timeout", positive=True)
    jobs = [
        replace(
            job,
            device=device,
            threads=threads,
            actions=actions,
            timeout=limit or job.timeout,
            test_seed=test_seed,
        )
        for job in selected(Suite(suite).jobs(), only or [])
    ]
    left, failed = jobs if redo else pending(jobs, out), 0
    with progress_bar() as bar:
        done = len(jobs) - len(left)
        bar.console.print(f"{len(jobs)} jobs, of which {done} are done")
        counter = bar.add_task(suite, total=len(jobs), completed=done)
        for job, (answer, printed) in sweep(left, out, workers, scheduler, redo=redo):
            bar.advance(counter)
            head = f"[{(done := done + 1)}/{len(jobs)}] {job.label}"
            if isinstance(answer, Result):
                bar.console.print(f"{head}: {answer.mean['score']:.4f}")
                if wandb:
                    tracking.log_result(answer)
            else:
                failed += 1
                bar.console.print(f"{printed}{head}: {answer.kind}: {answer.message}")
    typer.echo(f"{len(jobs) - failed} results are in {out}")
    if failed:
        raise TEGymError(f"{failed} of {len(jobs)} jobs failed; the same command tries them again")
