"""What sets a result apart from those that played by a task's own rules."""

from collections.abc import Mapping
from typing import Any

from te_gym._documents import validated
from te_gym.benchmark.options import OPTIONS
from te_gym.benchmark.tasks import Task
from te_gym.errors import InputError

_A_METHODS_OWN = ("default_routing", "max_flows", "tie_break")  # never the reward


def changed_options(task: Task, options: Mapping[str, Any], source: str) -> dict[str, Any]:
    """Those of `options` that differ from the task's, checked."""
    checked = validated(OPTIONS[task.environment], {**task.options, **options}, source)
    return {name: value for name, value in checked if value != task.options[name]}


def options_of(policy: object, name: str) -> Mapping[str, Any]:
    """The arguments that a policy asks its environment for."""
    options = getattr(policy, "options", {})
    if not isinstance(options, Mapping) or not set(options) <= set(_A_METHODS_OWN):
        raise InputError(f"the options of {name} must be a dict of {', '.join(_A_METHODS_OWN)}")
    return options


def marks_for(
    task: Task,
    changed: Mapping[str, Any],
    most: Mapping[str, float],
    *,
    by_links: bool,
    foresaw: bool,
    stopped: bool,
) -> tuple[str, ...]:
    """They follow from what passed between the method and the environment; no method has a say."""
    budget = task.options.get("max_flows")
    ecmp = changed.get("default_routing") == "ecmp"
    others = set(changed) - {"max_flows", "default_routing" if ecmp else ""}
    found = {
        "clairvoyant": foresaw,
        "off-path": ecmp or by_links,
        "over-budget": budget is not None and most["critical_flows"] > budget,
        "other-rules": bool(others),
        "partial": stopped,
    }
    return tuple(mark for mark in found if found[mark])
