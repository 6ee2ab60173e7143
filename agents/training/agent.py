"""A trainer, as a method that can be trained, stored and loaded."""

import inspect
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from te_gym import Context, task_names
from te_gym._documents import validated
from te_gym._storage import digest
from te_gym.errors import InputError
from te_gym.methods import Policy
from te_gym.methods.context import Kind
from te_gym.methods.runs import WEIGHTS
from te_gym.results.result import Training

from .devices import choose_device, full_precision, one_thread, own_generators, require_extra
from .settings import Settings
from .trainer import Trainer

_LARGE = 10_000  # pairs

# Tasks that test how a model copes with what it was not trained on use another task's weights.
TRAINED_ON = {
    "Allocation-GeantFailures-v0": "Allocation-Geant-v0",
    **{f"Allocation-ASNFailures{count}-v0": "Allocation-ASN-v0" for count in (50, 100, 200)},
    "CriticalFlow-AbileneFailures-v0": "CriticalFlow-Abilene-v0",
    **{f"Endpoint-DeltacomFailures{count}-v0": "Endpoint-Deltacom-v0" for count in (2, 5)},
}


@dataclass(frozen=True, kw_only=True)
class Agent:
    """A learned method. Offer it under an entry point of the group `te_gym.agents`, of its name.

    Attributes:
        trainer: a subclass of `Trainer`, or its "module:Class", so that listing needs no torch.
            Weights in a folder `weights/` beside its module are played when no run is given.
        environments: those that it fits.
        summary: its line in `te-gym list methods`.
        defaults: settings that differ from the defaults of the class `settings`.
        large: those that differ again on a network of more than 10,000 pairs.
        any_network: whether its weights serve networks that it was not trained on.
        any_paths: whether they also serve another number of paths for a pair.
        kind: its kind on the leaderboard.
        on_demand: whether it trains there and then, on a task for which it ships no weights.
    """

    name: str
    trainer: type[Trainer[Any]] | str
    environments: tuple[str, ...]
    summary: str = "A learned method."
    settings: type[Settings] = Settings
    defaults: Mapping[str, Any] = field(default_factory=dict)
    large: Mapping[str, Any] = field(default_factory=dict)
    any_network: bool = False
    kind: Kind = "learned"
    on_demand: bool = False
    any_paths: bool = False

    def __call__(self, context: Context) -> Policy:
        self._require_extra()
        if path := self._played_on(self.weights_for(context)):
            return self._policy(context, path)
        if not self.on_demand:
            raise InputError(
                f"{self.name} ships no weights for {context.task}; "
                f"run `te-gym train` with --out DIR, then use --agent DIR"
            )
        context = replace(context, family=None)  # it is fitted to the network at hand
        with tempfile.TemporaryDirectory() as folder:
            self.train(context, Path(folder), self.complete(context, {}))
            return self.load(context, Path(folder))

    def weights_for(self, context: Context) -> str:
        """The name under which it ships the weights for `context`: by default, the task's."""
        return context.task

    def shipped(self, task: str) -> Path:
        """Its weights for `task`: `NAME-TASK.safetensors`, without `NAME-` in a package NAME."""
        if isinstance(self.trainer, str):
            module = getattr(find_spec(self.trainer.partition(":")[0]), "origin", "")
        else:
            module = inspect.getfile(self.trainer)
        folder = Path(module).parent
        variant = "" if folder.name == self.name.replace("-", "_") else f"{self.name}-"
        return folder / "weights" / f"{variant}{task}.safetensors"

    def complete(self, context: Context, settings: Mapping[str, Any]) -> dict[str, Any]:
        """`settings` checked, with a default for each one that is left out."""
        self._require_extra()
        choose_device(context.device)  # these fail before a run's folder is made
        if not context.scenario.steps("validation"):
            raise InputError(f"{context.task} has no validation split to select weights on")
        large = self.large if len(context.scenario.pairs) > _LARGE else {}
        chosen = {**self.defaults, **large, **settings}
        checked = validated(self.settings, chosen, "settings")
        if context.family and self._network(context, checked):
            raise InputError(f"{self.name}, so set, fits one network, and {context.task} has many")
        return checked.model_dump(mode="json")

    @one_thread()
    def train(self, context: Context, folder: Path, settings: Mapping[str, Any]) -> None:
        """Train into `folder`, going on from what is there."""
        from . import loop, storage
        from .across import Across

        chosen = self.settings(**settings)
        trainer = self._fresh(context, chosen, {})
        if chosen.start is not None and not (folder / storage.CHECKPOINT).exists():
            self._start(trainer, chosen.start)
        header = {
            "agent": self.name,
            "task": context.task,
            "objective": _objective(context),
            "slots": context.scenario.paths.mask.shape[1],
            "seed": context.seed,
            "settings": chosen.model_dump(),
            "options": dict(context.options),
            "network": self._network(context, chosen),
        }
        if context.family and not trainer.takes_family:
            trainer = Across(trainer, context.family)
        with own_generators(trainer.device), full_precision():
            loop.train(trainer, folder, header)

    def load(self, context: Context, folder: Path) -> Policy:
        """The policy of the run in `folder`."""
        self._require_extra()
        if not (folder / WEIGHTS).is_file():
            raise InputError(f"{folder} has no weights yet; resume it with `te-gym train`")
        return self._policy(context, folder / WEIGHTS)

    def shipped_training(self, task: str) -> Training | None:
        """What the shipped weights took, up to the step at which they were kept."""
        from . import storage

        if not (path := self._played_on(task)):
            return None
        record = storage.read(path, storage.Weights, "np")[0]
        kept = record.selected
        return Training(steps=kept.step, seconds=kept.seconds, settings=record.settings)

    def shipped_arrays(self, task: str) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """The settings and the weights that it ships, for a policy that needs no torch."""
        from . import storage

        record, arrays = storage.read(self.shipped(task), storage.Weights, "np")
        return record.settings, arrays

    def _played_on(self, task: str) -> Path | None:
        return next(
            filter(Path.is_file, map(self.shipped, (task, TRAINED_ON.get(task, task)))), None
        )

    def _require_extra(self) -> None:
        require_extra(self.name, "torch_geometric")

    def _fresh(
        self, context: Context, settings: Settings, options: Mapping[str, Any]
    ) -> Trainer[Any]:
        kind = resolve_name(self.trainer) if isinstance(self.trainer, str) else self.trainer
        trainer: Trainer[Any] = kind(context, settings, choose_device(context.device), options)
        return trainer

    @one_thread()
    def _policy(self, context: Context, path: Path) -> Policy:
        policy = self._loaded(context, path).policy()
        return one_thread()(full_precision()(policy))  # which keep its attributes

    def _loaded(self, context: Context, path: Path) -> Trainer[Any]:
        from . import storage

        weights, tensors = storage.read(path, storage.Weights)
        if weights.agent != self.name:
            raise InputError(f"{path} holds weights of {weights.agent}, not of {self.name}")
        if (weights.objective == "mlu") != ((objective := _objective(context)) == "mlu"):
            raise InputError(f"{path} was trained for {weights.objective}, not for {objective}")
        if weights.slots != (slots := context.scenario.paths.mask.shape[1]) and not self.any_paths:
            raise InputError(f"{path} was trained on {weights.slots} paths a pair, not on {slots}")
        settings = validated(self.settings, weights.settings, path)
        if weights.network not in (None, self._network(context, settings)):
            raise InputError(f"{path} only fits the links and paths of {weights.task}")
        trainer = self._fresh(context, settings, weights.options)
        with storage.fitting(path):
            trainer.model.load_state_dict(tensors)
        trainer.model.eval()
        return trainer

    def _start(self, trainer: Trainer[Any], start: str) -> None:
        """Gives `trainer` the weights of the task or the run `start`."""
        ships = start in (*task_names(), self.weights_for(trainer.context))
        path = self.shipped(start) if ships else Path(start).expanduser() / WEIGHTS
        if not path.is_file():
            raise InputError(f"start: {self.name} has no weights in or for {start}")
        try:
            trainer.model.load_state_dict(self._loaded(trainer.context, path).model.state_dict())
        except RuntimeError:
            raise InputError(f"start: the model in {path} has other sizes than this one") from None

    def _network(self, context: Context, settings: Settings) -> str | None:
        """A name for the links and paths that the weights are bound to, if they are."""
        if self.any_network and not settings.fits_one_network:
            return None
        network, uses = context.scenario.network, context.scenario.paths.incidence().nonzero()
        hops = np.sort(uses[1].astype(np.int64) * 2**32 + uses[0])
        parts = network.src, network.dst, context.scenario.pairs, hops
        return digest(*(np.asarray(part, "<i8") for part in parts))[:16]


def _objective(context: Context) -> str:
    return str(context.options.get("objective", "mlu"))
