"""What a method is, and what it is given.

A method is a callable that takes a `Context` and returns a policy: a callable from an observation
to an action.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, Protocol, TypeVar, get_args, runtime_checkable

import gymnasium as gym

from te_gym._arrays import whole
from te_gym.errors import unknown
from te_gym.scenarios import Scenario
from te_gym.scenarios.family import Family
from te_gym.tasks.names import NAMESPACE
from te_gym.tasks.task import Task

DEVICES = ("auto", "cpu", "cuda", "mps")

# A control shows what no learning achieves, and a solver what no method can pass.
Kind = Literal["control", "rule", "solver", "general-rl", "learned"]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True)
class Context:
    """All that a method may be built from. The test split is not in it.

    On a family, a method is built anew for each network that it is scored on. `scenario` is then
    that network, under other traffic than it will meet. `make_env(scenario=context.family)` gives
    the networks to train on.
    """

    task: str
    environment: str
    scenario: Scenario  # its training and validation splits only
    options: Mapping[str, Any]  # the environment's arguments, such as the objective
    seed: int
    device: str
    family: Family | None = None
    budget: int | None = None  # the environment steps that a general algorithm may train for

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


def works_in(*environments: str, kind: Kind = "rule") -> Callable[[M], M]:
    """A decorator that names the environments that a method fits. Any other is then refused.

    Args:
        kind: its kind on the leaderboard. A "solver" optimises, at each step, the very problem
            that it is scored on.
    """
    require_kind(kind)

    def marked(method: M) -> M:
        method.environments, method.kind = environments, kind  # type: ignore[attr-defined]
        return method

    return marked


def with_options(policy: Policy, **options: Any) -> Policy:
    """`policy`, asking its environment for other options, such as CriticalFlow's `max_flows`."""
    asking = partial(policy)
    asking.options = options  # type: ignore[attr-defined]
    return asking


def require_kind(kind: Any) -> Kind:
    if kind not in KINDS:
        raise unknown("kind of method", str(kind), KINDS)
    return KINDS[KINDS.index(kind)]


def require_device(device: str) -> None:
    if device not in DEVICES:
        raise unknown("device", device, DEVICES)


def context_for(
    task: Task, seed: int, device: str, changed: Mapping[str, Any] | None = None
) -> Context:
    require_device(device)
    seed = whole(seed, "seed", 0, 2**63 - 1)
    scenario, options = task.scenario.without_test(), {**task.options, **(changed or {})}
    family = task.family and task.family._without_test()
    return Context(
        task.name, task.environment, scenario, options, seed, device, family, task.budget
    )
