"""Weights and checkpoints: safetensors files, with a versioned JSON record in the header."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import Field
from safetensors import SafetensorError, safe_open

from te_gym._documents import Strict, from_json
from te_gym._storage import write_atomically
from te_gym.errors import InputError

CHECKPOINT = "checkpoint.safetensors"
_KEY = "te_gym"


class Point(Strict):
    """One validation."""

    step: int
    seconds: float  # of training so far
    reward: float  # mean over the sampled actions since the last point
    model_score: float | None  # the same as `score` before ADMM, for an agent that has it
    score: float  # the mean reward on the validation split


class Weights(Strict):
    format: Literal["te-gym-weights"] = "te-gym-weights"
    version: Literal[1] = 1
    agent: str
    task: str
    objective: str
    slots: int
    seed: int
    settings: dict[str, Any]
    options: dict[str, Any] = Field(default={})  # of the environment that it was trained in
    network: str | None = None  # a hash of the links and paths, if it fits no others
    selected: Point


class Checkpoint(Strict):
    """It holds the latest `model.*`, the selected `best.*`, `adam.*` and the trainer's state."""

    format: Literal["te-gym-checkpoint"] = "te-gym-checkpoint"
    version: Literal[1] = 1
    curve: tuple[Point, ...]


Record = TypeVar("Record", Weights, Checkpoint)


def write(path: Path, record: Weights | Checkpoint, tensors: Mapping[str, Any]) -> None:
    from safetensors.torch import save

    on_cpu = {name: tensor.detach().cpu().contiguous() for name, tensor in tensors.items()}
    write_atomically(path, save(on_cpu, {_KEY: record.model_dump_json()}))


def read(path: Path, record: type[Record], kind: str = "pt") -> tuple[Record, dict[str, Any]]:
    """With torch's tensors, or for the `kind` "np" with arrays."""
    try:
        with safe_open(path, kind) as file:
            header = (file.metadata() or {}).get(_KEY)
            tensors = {name: deepcopy(file.get_tensor(name)) for name in file.keys()}  # noqa: SIM118
    except SafetensorError as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if header is None:
        raise InputError(f"{path} was not written by TE Gym")
    return from_json(record, header, path), tensors


@contextmanager
def fitting(path: Path) -> Iterator[None]:
    """Around the loading of the tensors in `path` into a model."""
    try:
        yield
    except (KeyError, RuntimeError):
        raise InputError(f"the tensors in {path} do not fit the model that it describes") from None
