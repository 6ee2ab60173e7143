"""The errors that TE Gym raises on purpose. Each message is short and names its cause."""

from collections.abc import Iterable
from difflib import get_close_matches

__all__ = [
    "DataWarning",
    "DownloadError",
    "InputError",
    "MissingExtraError",
    "SolverError",
    "TEGymError",
]


class TEGymError(Exception):
    """Base of every error here."""


class InputError(TEGymError, ValueError):
    """An argument, an action or a file is not what it must be."""


class DownloadError(TEGymError, OSError):
    """A data file could not be fetched, or did not match its checksum."""


class SolverError(TEGymError, RuntimeError):
    """An optimum could not be proven, so there is no score."""


class MissingExtraError(TEGymError, ImportError):
    """A feature needs an optional dependency that is not installed."""


class DataWarning(UserWarning):
    """A file was read, but something in it was dropped or had to be assumed."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name outside `known`, with the nearest valid name or the choices."""
    return InputError(f"unknown {kind} {name!r}; {nearest(name, known)}")


def nearest(name: object, known: Iterable[str], most_listed: int = 12) -> str:
    choices = {choice.lower(): choice for choice in known}
    if near := get_close_matches(str(name).lower()[:100], choices, n=1):
        return f"did you mean {choices[near[0]]!r}?"
    return (
        "choose from " + ", ".join(choices.values())
        if len(choices) <= most_listed
        else "see `te-gym list`"
    )
