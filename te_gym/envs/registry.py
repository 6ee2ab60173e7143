"""The environments by name: the built-in ones, and those that installed packages offer."""

from functools import cache
from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from te_gym.errors import InputError, unknown

if TYPE_CHECKING:
    from te_gym.envs.forms.record import Environment

BUILT_IN = {
    "Allocation-v0": "te_gym.envs.allocation:ALLOCATION",
    "CriticalFlow-v0": "te_gym.envs.critical_flow:CRITICAL_FLOW",
    "RangeRouting-v0": "te_gym.envs.range_routing:RANGE_ROUTING",
    "Endpoint-v0": "te_gym.envs.endpoint:ENDPOINT",
    "Local-v0": "te_gym.envs.local:LOCAL",
}


def environment_names() -> list[str]:
    """It imports none of them."""
    return list(_places())


def find_environment(name: str) -> "Environment":
    """The record of a built-in or an installed environment, such as "Allocation-v0"."""
    from te_gym.envs.forms.record import Environment

    if name not in _places():
        raise unknown("environment", name, _places())
    try:
        record = resolve_name(_places()[name])
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"cannot load the environment {name}: {error}") from None
    if not isinstance(record, Environment) or record.name != name:
        raise InputError(f"{_places()[name]} is not an Environment named {name!r}")
    return record


@cache
def _places() -> dict[str, str]:
    offered = entry_points(group="te_gym.environments")
    return BUILT_IN | {point.name: point.value for point in offered if point.name not in BUILT_IN}
