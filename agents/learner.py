"""A model, as a method that can be trained, stored and loaded."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from te_gym import Context
from te_gym._documents import validated
from te_gym.benchmark.methods import Policy
from te_gym.errors import InputError

from .extra import require_extra
from .settings import RunSettings

WEIGHTS = "weights.safetensors"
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

    def train(self, context: Context, folder: Path, settings: Mapping[str, Any]) -> None:
        from .training import train

        train(self, context, self.settings(**settings), folder)

    def load(self, context: Context, folder: Path) -> Policy:
        require_extra(self.name)
        if not (folder / WEIGHTS).is_file():
            raise InputError(f"{folder} has no weights yet; resume it with `te-gym train`")
        return self._policy(context, folder / WEIGHTS)

    def _policy(self, context: Context, path: Path) -> Policy:
        from .loading import load_policy

        return load_policy(self, context, path)
