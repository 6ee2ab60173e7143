"""What sets a result apart from those that played by a task's own rules."""

from collections.abc import Mapping

from te_gym.methods.trial import Trial

_ORDER = ("clairvoyant", "off-path", "over-budget", "other-rules", "partial")


def marks_for(
    trial: Trial, most: Mapping[str, float], *, by_links: bool, stopped: bool
) -> tuple[str, ...]:
    """They follow from what passed between the method and the environment; no method has a say."""
    general = {"clairvoyant": trial.foresees, "off-path": by_links, "partial": stopped}
    found = {mark for mark in general if general[mark]}
    found |= set(trial.record.marks(trial.task.options, trial.changed, most))
    return (*(mark for mark in _ORDER if mark in found), *sorted(found - set(_ORDER)))
