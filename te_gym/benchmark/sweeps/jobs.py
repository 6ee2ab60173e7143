"""One method on one task with one seed, and the record of one that did not finish."""

import json
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Literal

from pydantic import NonNegativeFloat

from te_gym._documents import Strict
from te_gym._storage import digest
from te_gym.methods.runs import train
from te_gym.methods.trial import Trial
from te_gym.results.commands import stem
from te_gym.results.evaluation import measure
from te_gym.results.result import Result
from te_gym.tasks.task import Task

FAILED = "failed.json"


class Failure(Strict):
    format: Literal["te-gym-failure"] = "te-gym-failure"
    version: Literal[1] = 1
    task: str
    method: str
    seed: int
    kind: Literal["crash", "time-out"]
    message: str
    seconds: NonNegativeFloat


@dataclass(frozen=True)
class Job:
    task: Task
    agent: str
    name: str
    seed: int
    settings: dict[str, Any] | None  # None if it is not trained
    options: dict[str, Any]
    steps: int | None
    timeout: float | None
    online: float | None = None
    test_seed: int | None = None
    device: str = "cpu"
    threads: int = 1
    actions: bool = False  # whether to keep even those of a built-in method
    run: Path | None = None  # where it trains; None for a folder that is then dropped

    @property
    def label(self) -> str:
        return f"{self.task.name}/{self.name}/{self.seed}"

    @property
    def recipe(self) -> str:
        asked: list[object] = [self.agent, self.settings, self.options, self.steps]
        if self.online:  # only then, so that stored recipes stay the same
            asked.append(self.online)
        if self.test_seed is not None:
            asked.append({"test_seed": self.test_seed})
        return digest(json.dumps(asked, sort_keys=True))[:16]

    def matches(self, pattern: str) -> bool:
        """`pattern` is for TASK, TASK/METHOD or TASK/METHOD/SEED."""
        parts = zip(
            (self.task.name, self.name, str(self.seed)), pattern.split("/", 2), strict=False
        )
        return all(fnmatchcase(part, wanted) for part, wanted in parts)

    def place(self, folder: Path, suffix: str = "") -> Path:
        return folder / f"{stem(self.task.name, self.name, self.seed)}{suffix}"

    def failed(self, kind: Any, message: str, seconds: float) -> Failure:
        where = {"task": self.task.name, "method": self.name, "seed": self.seed}
        return Failure.model_validate(
            where | {"kind": kind, "message": message[:500], "seconds": round(seconds, 1)}
        )

    def carry_out(self, scratch: Path) -> Result:
        agent: str | Path = self.agent
        if self.settings is not None:
            agent = self.run or scratch / "run"
            how: dict[str, Any] = {"seed": self.seed, "device": self.device}
            train(self.task, self.agent, agent, settings=self.settings, **how)
        trial = Trial(
            self.task,
            agent,
            "test",
            self.seed,
            self.device,
            self.options,
            self.online,
            self.test_seed,
        )
        result = measure(trial, self.steps, actions=self.actions or not trial.built_in)
        return result.model_copy(update={"method": self.name, "recipe": self.recipe})
