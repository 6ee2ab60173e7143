"""The result file, with one method's figures on one task, and the files that stand beside it."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PrivateAttr,
    model_validator,
)

from te_gym._documents import Strict, from_json, read_document
from te_gym._storage import write_atomically
from te_gym.methods.context import Kind
from te_gym.methods.runs import CURVE, WEIGHTS

ACTIONS = "actions.npz"
PERCENTILES = (5, 25, 50, 75, 95)


class Training(Strict):
    steps: NonNegativeInt | None  # in the agent's own sense: of the gradient, or of the environment
    seconds: NonNegativeFloat | None
    settings: dict[str, Any]
    identity: str | None = None  # the same in all results of one run, or of one `from_policy`


class Timing(Strict):
    """Of a result in which each action took effect only after its own time."""

    interval: PositiveFloat  # the seconds between two matrices
    delays: tuple[NonNegativeFloat, ...]  # the seconds of each decision


class Hardware(Strict):
    system: str
    cpu: str
    cores: int
    threads: int  # that the process was allowed
    gpu: str | None


class Origin(Strict):
    commit: str | None  # TE Gym's, if it is known
    libraries: dict[str, str]
    hardware: Hardware


class Result(Strict):
    """A method's figures on a split. `mean`, `min` and `max` hold `reward` and all of `info`.

    Version 1 lacks the fields from `environment` to `origin`, and `quantiles`. Version 2 lacks
    `kind`, `training.identity`, `online` and `test_seed`.
    """

    format: Literal["te-gym-result"] = "te-gym-result"
    version: Literal[1, 2, 3] = 3
    te_gym: str  # the release that measured it
    task: str
    fingerprint: str
    synthetic: bool  # whether the traffic is
    split: str
    test_seed: NonNegativeInt | None = None  # if the test split was drawn afresh
    steps: int
    method: str
    trained_on: str | None  # for a run: its task, and that task's fingerprint
    seed: int
    options: dict[str, Any] = Field(default={})  # those that were not the task's own
    marks: tuple[str, ...] = ()  # why it is not to be ranked with the others, if it is not
    environment: str | None = None
    agent: str | None = None  # what played, where a suite gave `method` another name
    kind: Kind | None = None
    command: str | None = None
    recipe: str | None = None  # a hash of what a suite asked for
    training: Training | None = None
    setup_seconds: NonNegativeFloat | None = None  # to build the policy
    origin: Origin | None = None
    online: Timing | None = None
    decision_seconds: NonNegativeFloat  # the median time that the method took for one action
    mean: dict[str, float]
    min: dict[str, float]
    max: dict[str, float]
    quantiles: dict[str, tuple[float, ...]] = Field(default={})  # at `PERCENTILES`
    score_quantiles: tuple[float, ...] = ()  # at 0%, 1%, ... 100%
    _parts: tuple[float, ...] = PrivateAttr(default=())  # ranked means of blocks, if just measured
    _files: dict[str, bytes | Path] = PrivateAttr(default={})  # its actions, weights and curve

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self.__dict__ == other.__dict__

    @model_validator(mode="after")
    def _has_a_score(self) -> Self:
        if not all(0 <= part.get("score", -1) <= 1 for part in (self.mean, self.min, self.max)):
            raise ValueError("mean, min and max must each have a score between 0 and 1")
        return self

    def save(self, path: str | Path) -> None:
        """What `te-gym verify` needs goes beside it, as `NAME.actions.npz` and the like."""
        path, files = Path(path), files_of(self)
        for kind, content in files.items():  # first, so that a result on disk has its files
            write_atomically(beside(path, kind), content)
        text = json.dumps(self.model_dump(mode="json"), indent=2, ensure_ascii=False)
        # A list of numbers stays on one line. No string holds a raw line break.
        text = re.sub(
            r"\[\n([-+\de.,\s]+)\]", lambda found: f"[{' '.join(found[1].split())}]", text
        )
        write_atomically(path, f"{text}\n".encode())
        for kind in {ACTIONS, WEIGHTS} - set(files):  # of the result that this replaces
            beside(path, kind).unlink(missing_ok=True)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        result = from_json(cls, read_document(Path(path)), path)
        places = {kind: beside(Path(path).absolute(), kind) for kind in (ACTIONS, WEIGHTS, CURVE)}
        result._files = {kind: place for kind, place in places.items() if place.is_file()}
        return result


def with_files(result: Result, files: Mapping[str, bytes]) -> Result:
    result._files = dict(files)
    return result


def files_of(result: Result) -> dict[str, bytes]:
    """Those of a loaded result are read only now."""
    return {kind: file_of(result, kind) for kind in result._files}


def file_of(result: Result, kind: str) -> bytes:
    held = result._files.get(kind, b"")
    return held if isinstance(held, bytes) else held.read_bytes()


def beside(result: Path, kind: str) -> Path:
    return result.parent / f"{result.name.removesuffix('.json')}.{kind}"
