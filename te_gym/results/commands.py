"""The shell command that repeats a result."""

import json
import shlex
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import quote

from te_gym.errors import TEGymError
from te_gym.methods.registry import installed_learner
from te_gym.methods.trial import Trial


def train_command(task: str, agent: str, seed: int, settings: Mapping[str, Any], out: str) -> str:
    words = ["te-gym", "train", task, "--agent", agent, "--seed", str(seed), *_sets(settings)]
    return shlex.join([*words, "--out", out])


def eval_command(
    task: str,
    agent: str,
    *,
    seed: int = 0,
    split: str = "test",
    options: Mapping[str, Any] | None = None,
    steps: int | None = None,
    online: float | None = None,
    test_seed: int | None = None,
) -> str:
    words = ["te-gym", "eval", task, "--agent", agent, *_sets(options or {})]
    for flag, value, usual in (
        ("--seed", seed, 0),
        ("--split", split, "test"),
        ("--steps", steps, None),
        ("--online", online, None),
        ("--test-seed", test_seed, None),
    ):
        words += [flag, str(value)] * (value != usual)
    return shlex.join(words)


def stem(task: str, method: str, seed: int) -> PurePosixPath:
    """`TASK/METHOD-SEED`: the place of a result or a run within its folder, whatever the names."""
    return PurePosixPath(quote(task, safe=""), f"{quote(method, safe='')}-{seed}")


def _sets(values: Mapping[str, Any]) -> list[str]:
    texts = {name: v if isinstance(v, str) else json.dumps(v) for name, v in values.items()}
    return [word for name in texts for word in ("--set", f"{name}={texts[name]}")]


def command_of(trial: Trial, steps: int | None) -> str | None:
    """None for a method that was passed as an object, which no command can name."""
    task, run, seed = trial.task.name, trial.run, trial.context.seed
    if not trial.named:
        return None
    scoring = partial(
        eval_command,
        task,
        split=trial.split,
        options=trial.asked,
        steps=steps,
        online=trial.online,
        test_seed=trial.test_seed,
    )
    if run is None:
        return scoring(trial.name, seed=seed)
    own = run.settings
    with suppress(TEGymError):  # this task may be unfit to train on; then all are spelt out
        if run.fingerprint == trial.task.fingerprint:
            own = _changed(
                run.settings, partial(installed_learner(run.agent).complete, trial.context)
            )
    folder = f"runs/{stem(run.task, run.agent, run.seed)}"
    return f"{train_command(run.task, run.agent, run.seed, own, folder)} && {scoring(folder)}"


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
