"""What a run has reached, and how that is kept in its folder."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Protocol, TypeVar

import torch
from torch import Tensor, nn

from te_gym import Context
from te_gym._storage import write_atomically
from te_gym.benchmark.runs import CURVE, WEIGHTS
from te_gym.errors import InputError

from . import storage
from .learner import Agent
from .loading import network_of, objective_of
from .settings import RunSettings
from .storage import CHECKPOINT, Checkpoint, Point, Weights

T = TypeVar("T")


class State(Protocol):
    """What training needs to go on, beyond the model."""

    def tensors(self) -> dict[str, Tensor]: ...

    def restore(self, tensors: dict[str, Tensor], path: Path) -> None: ...


class AdamState:
    """Its moments, as `adam.PARAMETER.*`."""

    def __init__(self, model: nn.Module, optimiser: torch.optim.Optimizer) -> None:
        self._optimiser = optimiser
        self._groups = {f"adam.{name}": tensor for name, tensor in model.named_parameters()}

    def tensors(self) -> dict[str, Tensor]:
        held = self._optimiser.state
        return nested({name: held.get(tensor, {}) for name, tensor in self._groups.items()})

    def restore(self, tensors: dict[str, Tensor], path: Path) -> None:
        moments = {i: under(name, tensors) for i, name in enumerate(self._groups)}
        begun = {i: found for i, found in moments.items() if found}
        self._optimiser.load_state_dict(self._optimiser.state_dict() | {"state": begun})


class Progress:
    """The checkpoint alone is the run's state. The weights and the curve are written from it."""

    def __init__(
        self,
        agent: Agent,
        context: Context,
        settings: RunSettings,
        folder: Path,
        model: nn.Module,
        state: State,
    ) -> None:
        self._agent, self._context, self._settings, self._folder = agent, context, settings, folder
        self._model, self._state = model, state
        self.curve: list[Point] = []
        self._best: dict[str, Tensor] = {}

    @property
    def selected(self) -> Point:
        """The best validation; of equals, the one with the better model."""
        return max(self.curve, key=lambda point: (point.score, point.model_score or 0))

    def resume(self) -> None:
        """Put the model and the state back as the checkpoint has them, if there is one."""
        path = self._folder / CHECKPOINT
        if not path.exists():
            if (self._folder / WEIGHTS).exists():
                raise InputError(f"{self._folder} has weights but no checkpoint to go on from")
            return
        checkpoint, tensors = storage.read(path, Checkpoint)
        self.curve, self._best = list(checkpoint.curve), under("best", tensors)
        storage.restore(self._model, under("model", tensors), path)
        self._state.restore(tensors, path)
        self._publish()

    def record(self, point: Point) -> None:
        self.curve.append(point)
        latest = self._model.state_dict()
        if self.selected is point:
            self._best = {name: tensor.clone() for name, tensor in latest.items()}
        tensors = nested({"model": latest, "best": self._best}) | self._state.tensors()
        storage.write(self._folder / CHECKPOINT, Checkpoint(curve=tuple(self.curve)), tensors)
        self._publish()

    def _publish(self) -> None:
        weights = Weights(
            agent=self._agent.name,
            task=self._context.task,
            objective=objective_of(self._context),
            slots=self._context.scenario.paths.mask.shape[1],
            seed=self._context.seed,
            settings=self._settings.model_dump(),
            options=dict(self._context.options),
            network=network_of(self._agent, self._context.scenario, self._settings),
            selected=self.selected,
        )
        storage.write(self._folder / WEIGHTS, weights, self._best)
        table = io.StringIO()
        writer = csv.DictWriter(table, list(Point.model_fields), lineterminator="\n")
        writer.writeheader()
        writer.writerows(point.model_dump() for point in self.curve)
        write_atomically(self._folder / CURVE, table.getvalue().encode())


def nested(groups: Mapping[str, Mapping[str, T]]) -> dict[str, T]:
    return {f"{group}.{name}": groups[group][name] for group in groups for name in groups[group]}


def under(prefix: str, tensors: dict[str, Tensor]) -> dict[str, Tensor]:
    start = f"{prefix}."
    return {name[len(start) :]: tensors[name] for name in tensors if name.startswith(start)}
