"""The environments by name: the built-in ones, and those that installed packages offer."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points

from te_gym.envs.allocation import ALLOCATION
from te_gym.envs.critical_flow import CRITICAL_FLOW
from te_gym.envs.endpoint import ENDPOINT
from te_gym.envs.forms.record import Environment
from te_gym.envs.range_routing import RANGE_ROUTING
from te_gym.errors import InputError, unknown

BUILT_IN = {one.name: one for one in (ALLOCATION, CRITICAL_FLOW, RANGE_ROUTING, ENDPOINT)}


def environment_names() -> list[str]:
    """It imports no other package's code."""
    return list(BUILT_IN | _offered())


def find_environment(name: str) -> Environment:
    """The record of a built-in or an installed environment, such as "Allocation-v0"."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    if name not in _offered():
        raise unknown("environment", name, environment_names())
    try:
        record = _offered()[name].load()
    except (ImportError, AttributeError) as error:
        raise InputError(f"cannot load the environment {name}: {error}") from None
    if not isinstance(record, Environment) or record.name != name:
        raise InputError(f"{_offered()[name].value} is not an Environment named {name!r}")
    return record


@cache
def _offered() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="te_gym.environments")}
