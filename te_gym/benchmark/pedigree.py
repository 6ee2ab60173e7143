"""What a result says of how its method came to be: the training, and the command."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from te_gym.benchmark.commands import eval_command, stem, train_command
from te_gym.benchmark.methods import installed_learner
from te_gym.benchmark.result import Training
from te_gym.benchmark.runs import CURVE, WEIGHTS, curve_of
from te_gym.benchmark.trial import Trial
from te_gym.errors import TEGymError


def run_files(trial: Trial) -> dict[str, bytes]:
    paths = [trial.folder / name for name in (WEIGHTS, CURVE)] if trial.folder else []
    return {path.name: path.read_bytes() for path in paths if path.is_file()}


def training_of(trial: Trial, curve: bytes) -> Training | None:
    if trial.run is None:
        shipped = getattr(trial.method, "shipped_training", None) if trial.built_in else None
        return shipped(trial.task.name) if shipped else None
    last = [{}, *curve_of(curve)][-1]
    steps = int(last["step"]) if "step" in last else None
    return Training(steps=steps, seconds=last.get("seconds"), settings=trial.run.settings)


def command_of(trial: Trial, steps: int | None) -> str | None:
    """None for a method that was passed as an object, which no command can name."""
    task, run, seed = trial.task.name, trial.run, trial.context.seed
    if not trial.named:
        return None
    if run is None:
        return eval_command(
            task, trial.name, seed=seed, split=trial.split, options=trial.asked, steps=steps
        )
    own = run.settings
    with suppress(TEGymError):  # this task may be unfit to train on; then all are spelt out
        if run.fingerprint == trial.task.fingerprint:
            own = _changed(
                run.settings, partial(installed_learner(run.agent).complete, trial.context)
            )
    folder = f"runs/{stem(run.task, run.agent, run.seed)}"
    scoring = eval_command(task, folder, split=trial.split, options=trial.asked, steps=steps)
    return f"{train_command(run.task, run.agent, run.seed, own, folder)} && {scoring}"


def _changed(
    settings: dict[str, Any], complete: Callable[[dict[str, Any]], dict[str, Any]]
) -> dict[str, Any]:
    """Those that must be given. One setting, such as the policy, can move another's default."""
    own: dict[str, Any] = {}
    while True:
        usual = complete(own) | own
        if not (more := dict(item for item in settings.items() if item not in usual.items())):
            return own
        own |= more
