"""What the readers made of their files, for whoever wants to show it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_open: ContextVar[dict[str, Any] | None] = ContextVar("account", default=None)


@contextmanager
def keeping() -> Iterator[dict[str, Any]]:
    """The facts that are recorded meanwhile."""
    facts: dict[str, Any] = {"columns": {}, "units": {}}
    facts |= dict.fromkeys(("first_time", "last_time", "interval"))
    token = _open.set(facts)
    try:
        yield facts
    finally:
        _open.reset(token)


def record(**facts: Any) -> None:
    """A dict is added to the one that is there."""
    if (kept := _open.get()) is not None:
        for key, value in facts.items():
            if isinstance(value, dict):
                kept[key].update(value)
            else:
                kept[key] = value
