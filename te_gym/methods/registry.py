"""Finding a method. Ours and a stranger's are found alike, by the entry points `te_gym.agents`."""

import importlib
import sys
import unicodedata
from collections.abc import Mapping
from functools import cache, reduce
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from te_gym.errors import InputError, unknown
from te_gym.methods.context import KINDS, Kind, Learner, Method

_GROUP = "te_gym.agents"


def require_fit(name: str, method: object, environment: str) -> None:
    known = getattr(method, "environments", None)
    if known is not None and environment not in known:
        raise InputError(f"{name} is a method for {' and '.join(known)}, not for {environment}")


def kind_of(method: object, settings: Mapping[str, Any]) -> Kind:
    """What it declares, or else what it looks like. `settings` are those of its training."""
    if settings.get("steps") == 0 and not settings.get("start"):
        return "control"
    usual: Kind = "learned" if isinstance(method, Learner) else "rule"
    return next((kind for kind in KINDS if kind == getattr(method, "kind", None)), usual)


def require_own_name(name: str, agent: str | None) -> None:
    """A row may not pass for a built-in method, if another `agent` played."""
    plain = unicodedata.normalize("NFKC", name).casefold().strip()
    if plain != agent and is_built_in(plain):
        raise InputError(f'{name!r} is a built-in method; choose a name such as "my-{plain}"')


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
    """The method that `te-gym list methods` shows under this name, to build on."""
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
