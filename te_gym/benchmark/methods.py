"""What a method is, and how one is found.

A method is a callable that takes a `Context` and returns a policy: a callable from an observation
to an action. Ours and a stranger's are found alike, through the entry points `te_gym.agents`.
"""

import importlib
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial, reduce
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, Protocol, TypeVar, runtime_checkable

import gymnasium as gym

from te_gym._arrays import whole
from te_gym.benchmark.tasks import NAMESPACE, Task
from te_gym.errors import InputError, unknown
from te_gym.scenarios import Scenario

DEVICES = ("auto", "cpu", "cuda", "mps")
_GROUP = "te_gym.agents"


@dataclass(frozen=True)
class Context:
    """All that a method may be built from. The test split is not in it."""

    task: str
    environment: str
    scenario: Scenario  # its training and validation splits only
    options: Mapping[str, Any]  # the environment's arguments, such as the objective
    seed: int
    device: str

    def make_env(self, **options: Any) -> gym.Env[Any, Any]:
        """The task's environment, on the training split unless `split="validation"`."""
        options = {"scenario": self.scenario, **self.options, **options}
        return gym.make(f"{NAMESPACE}/{self.environment}", **options)


Policy = Callable[[dict[str, Any]], Any]
Method = Callable[[Context], Policy]


@runtime_checkable
class Learner(Protocol):
    """A method that can be trained. Called with a context, it uses its shipped weights."""

    def __call__(self, context: Context) -> Policy: ...

    def complete(self, context: Context, settings: Mapping[str, Any]) -> dict[str, Any]:
        """`settings` checked, with a default for each one that is left out."""

    def train(self, context: Context, folder: Path, settings: Mapping[str, Any]) -> None:
        """Train into `folder`, going on from what is there."""

    def load(self, context: Context, folder: Path) -> Policy: ...


M = TypeVar("M", bound=Method)


def works_in(*environments: str) -> Callable[[M], M]:
    """Gives a method the attribute `environments`. One that lacks it is tried on any."""

    def marked(method: M) -> M:
        method.environments = environments  # type: ignore[attr-defined]
        return method

    return marked


def with_options(policy: Policy, **options: Any) -> Policy:
    """`policy`, with the attribute `options`: the arguments that it needs of its environment."""
    asking = partial(policy)
    asking.options = options  # type: ignore[attr-defined]
    return asking


def require_fit(name: str, method: object, environment: str) -> None:
    known = getattr(method, "environments", None)
    if known is not None and environment not in known:
        raise InputError(f"{name} is a method for {' and '.join(known)}, not for {environment}")


def require_device(device: str) -> None:
    if device not in DEVICES:
        raise unknown("device", device, DEVICES)


def context_for(
    task: Task, seed: int, device: str, changed: Mapping[str, Any] | None = None
) -> Context:
    require_device(device)
    seed = whole(seed, "seed", 0, 2**63 - 1)
    scenario, options = task.scenario.without_test(), {**task.options, **(changed or {})}
    return Context(task.name, task.environment, scenario, options, seed, device)


def method_names() -> list[str]:
    return sorted(entry_points(group=_GROUP).names)


def describe_method(name: str) -> tuple[str, str]:
    """Its environments, and a line on it. Another package's may be broken, and hides no other."""
    try:
        method = installed_method(name)
    except Exception as error:
        return "", f"Fails to load: {error}"
    known = ", ".join(each.removesuffix("-v0") for each in getattr(method, "environments", ["any"]))
    return known, str(getattr(method, "summary", "") or method.__doc__ or "").strip().split("\n")[0]


def installed_method(name: str) -> Method:
    found = entry_points(group=_GROUP)
    if name not in found.names:
        raise unknown("method", name, sorted(found.names))
    method: Method = found[name].load()
    return method


@cache
def is_built_in(name: str) -> bool:
    """Whether that name leads to TE Gym's own code, and to no other package's."""
    found = entry_points(group=_GROUP, name=name)
    return bool(found) and all(one.module.startswith("te_gym.") for one in found)


def installed_learner(name: str) -> Learner:
    method = installed_method(name)
    if not isinstance(method, Learner):
        raise InputError(f"{name} does not learn; `te-gym eval` scores it as it is")
    return method


def imported_method(reference: str) -> Method:
    """The method at `module:attribute`. The module may lie in the working directory."""
    module, _, attribute = reference.partition(":")
    if not all(part.isidentifier() for part in f"{module}.{attribute}".split(".")):
        raise InputError(f"{reference!r} is neither a run's folder nor module:attribute")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        method: Any = reduce(getattr, attribute.split("."), importlib.import_module(module))
    except (ImportError, AttributeError) as error:
        raise InputError(f"cannot load {reference}: {error}") from None
    if not callable(method):
        raise InputError(f"{reference} is not a method: it cannot be called")
    checked: Method = method
    return checked
