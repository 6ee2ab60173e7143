"""The shell command that repeats a result."""

import json
import shlex
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import quote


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
) -> str:
    words = ["te-gym", "eval", task, "--agent", agent, *_sets(options or {})]
    for flag, value, usual in (
        ("--seed", seed, 0),
        ("--split", split, "test"),
        ("--steps", steps, None),
    ):
        words += [flag, str(value)] * (value != usual)
    return shlex.join(words)


def stem(task: str, method: str, seed: int) -> PurePosixPath:
    """`TASK/METHOD-SEED`: the place of a result or a run within its folder, whatever the names."""
    return PurePosixPath(quote(task, safe=""), f"{quote(method, safe='')}-{seed}")


def _sets(values: Mapping[str, Any]) -> list[str]:
    texts = {name: v if isinstance(v, str) else json.dumps(v) for name, v in values.items()}
    return [word for name in texts for word in ("--set", f"{name}={texts[name]}")]
