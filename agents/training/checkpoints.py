"""What a run has reached, and how that is kept in its folder."""

import csv
import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from torch import Tensor

from te_gym._storage import write_atomically
from te_gym.errors import InputError
from te_gym.methods.runs import CURVE, WEIGHTS

from . import storage
from .storage import CHECKPOINT, Checkpoint, Point, Weights
from .trainer import Trainer


class Checkpoints:
    """The checkpoint alone is the run's state. The weights and the curve are written from it.

    Making one puts the trainer back as the checkpoint in `folder` has it, if there is one.
    """

    def __init__(self, trainer: Trainer[Any], folder: Path, header: dict[str, Any]) -> None:
        self._trainer, self._folder, self._header = trainer, folder, header
        self.curve: list[Point] = []
        self._best: dict[str, Tensor] = {}
        if (folder / CHECKPOINT).exists():
            self._resume(folder / CHECKPOINT)
        elif (folder / WEIGHTS).exists():
            raise InputError(f"{folder} has weights but no checkpoint to go on from")

    @property
    def selected(self) -> Point:
        """The best validation; of equals, the one with the better model."""
        return max(self.curve, key=lambda point: (point.score, point.model_score or 0))

    def record(self, point: Point) -> None:
        self.curve.append(point)
        latest = self._trainer.model.state_dict()
        if self.selected is point:
            self._best = {name: tensor.clone() for name, tensor in latest.items()}
        groups = {"model": latest, "best": self._best}
        for optimiser, parameters in self._optimisers():
            groups |= {name: optimiser.state.get(one, {}) for name, one in parameters.items()}
        tensors = {
            f"{group}.{key}": groups[group][key] for group in groups for key in groups[group]
        }
        checkpoint = Checkpoint(curve=tuple(self.curve))
        storage.write(self._folder / CHECKPOINT, checkpoint, tensors | self._trainer.state())
        self._publish()

    def _resume(self, path: Path) -> None:
        checkpoint, tensors = storage.read(path, Checkpoint)
        self.curve, self._best = list(checkpoint.curve), _under("best", tensors)
        with storage.fitting(path):
            self._trainer.model.load_state_dict(_under("model", tensors))
            self._trainer.restore(tensors)
        for optimiser, parameters in self._optimisers():
            moments = {i: _under(name, tensors) for i, name in enumerate(parameters)}
            begun = {i: found for i, found in moments.items() if found}
            optimiser.load_state_dict(optimiser.state_dict() | {"state": begun})
        self._publish()

    def _optimisers(self) -> Iterator[tuple[Any, dict[str, Tensor]]]:
        """Each with its parameters, under the names that their moments have in a checkpoint."""
        for prefix, (module, optimiser) in self._trainer.optimisers().items():
            yield (
                optimiser,
                {f"{prefix}adam.{name}": one for name, one in module.named_parameters()},
            )

    def _publish(self) -> None:
        weights = Weights(**self._header, selected=self.selected)
        storage.write(self._folder / WEIGHTS, weights, self._best)
        table = io.StringIO()
        writer = csv.DictWriter(table, list(Point.model_fields), lineterminator="\n")
        writer.writeheader()
        writer.writerows(point.model_dump() for point in self.curve)
        write_atomically(self._folder / CURVE, table.getvalue().encode())


def _under(prefix: str, tensors: Mapping[str, Tensor]) -> dict[str, Tensor]:
    start = f"{prefix}."
    return {name[len(start) :]: tensors[name] for name in tensors if name.startswith(start)}
