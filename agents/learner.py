"""A model, as a method that can be trained, stored and loaded."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from te_gym import Context
from te_gym._documents import validated
from te_gym.benchmark.methods import Policy
from te_gym.benchmark.result import Training
from te_gym.benchmark.runs import WEIGHTS
from te_gym.errors import InputError

from .extra import require_extra
from .settings import RunSettings

if TYPE_CHECKING:
    from torch import nn

LARGE = 10_000  # pairs

# Tasks that test how a model copes with what it was not trained on use another task's weights.
TRAINED_ON = {
    "Allocation-GeantFailures-v0": "Allocation-Geant-v0",
    **{f"Allocation-ASNFailures{count}-v0": "Allocation-ASN-v0" for count in (50, 100, 200)},
    "CriticalFlow-AbileneFailures-v0": "CriticalFlow-Abilene-v0",
}


@dataclass(frozen=True)
class Agent:
    """Torch is imported only when a method here is called, so that listing methods needs none."""

    name: str
    summary: str
    environments: tuple[str, ...]
    package: str  # holds `weights/`, and `model.py` with `build(scenario, options, settings)`
    course: str  # the module whose `Course` trains that model, and whose `as_policy` plays it
    settings: type[RunSettings]
    defaults: Mapping[str, Any]
    any_network: bool = False  # whether its weights serve networks that it was not trained on
    large: Mapping[str, Any] = field(default_factory=dict)  # the defaults that differ at scale

    def __call__(self, context: Context) -> Policy:
        require_extra(self.name)
        path = self.shipped(TRAINED_ON.get(context.task, context.task))
        if not path.is_file():
            raise InputError(
                f"{self.name} ships no weights for {context.task}; "
                f"run `te-gym train` with --out DIR, then use --agent DIR"
            )
        return self._policy(context, path)

    def shipped(self, task: str) -> Path:
        folder = Path(import_module(self.package).__path__[0])
        variant = "" if folder.name == self.name.replace("-", "_") else f"{self.name}-"
        return folder / "weights" / f"{variant}{task}.safetensors"

    def complete(self, context: Context, settings: Mapping[str, Any]) -> dict[str, Any]:
        require_extra(self.name)
        from .training import check_trainable

        check_trainable(context)
        large = self.large if len(context.scenario.pairs) > LARGE else {}
        chosen = {**self.defaults, **large, **settings}
        return validated(self.settings, chosen, "settings").model_dump()

    def build(self, context: Context, trained_in: Mapping[str, Any], settings: Any) -> "nn.Module":
        """A fresh model. `trained_in` has the environment's options that its weights knew."""
        model: nn.Module = import_module(f"{self.package}.model").build(
            context.scenario, {**context.options, **trained_in}, settings
        )
        return model

    def train(self, context: Context, folder: Path, settings: Mapping[str, Any]) -> None:
        from .training import train

        train(self, context, self.settings(**settings), folder)

    def load(self, context: Context, folder: Path) -> Policy:
        require_extra(self.name)
        if not (folder / WEIGHTS).is_file():
            raise InputError(f"{folder} has no weights yet; resume it with `te-gym train`")
        return self._policy(context, folder / WEIGHTS)

    def shipped_training(self, task: str) -> Training:
        """What the shipped weights took, up to the step at which they were kept."""
        from . import storage

        record = storage.read(self.shipped(TRAINED_ON.get(task, task)), storage.Weights)[0]
        kept = record.selected
        return Training(steps=kept.step, seconds=kept.seconds, settings=record.settings)

    def _policy(self, context: Context, path: Path) -> Policy:
        from .loading import load_policy

        return load_policy(self, context, path)
