"""Where an episode starts within a split, and when it ends."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from te_gym._arrays import Ints, whole
from te_gym.errors import InputError
from te_gym.scenarios import Scenario, load_scenario

Index = TypeVar("Index", int, Ints)


def given_scenario(scenario: Scenario | str | None) -> Scenario:
    if isinstance(scenario, str):
        return load_scenario(scenario)
    if not isinstance(scenario, Scenario):
        raise InputError("give scenario= a Scenario or a catalogue name, or else make a task")
    return scenario


class Episodes:
    """An index counts from the start of the split. The methods take one index, or an array."""

    def __init__(
        self, scenario: Scenario, split: str, length: int | None, steps: list[int] | None = None
    ) -> None:
        """`steps` are those of the split at which an action is taken; all of them by default."""
        self.steps: Sequence[int] = scenario.steps(split) if steps is None else steps
        if not self.steps:
            raise InputError(
                f"the {split} split of this scenario's {len(scenario)} matrices is empty; "
                'use split="all"'
            )
        self.last = len(self.steps) - 1
        self.length = len(self.steps) if length is None else whole(length, "episode_length", 1)
        # A one-step episode is a whole problem. A longer one is a window, cut out of a trace.
        self.terminates = self.length == 1
        self._starts = max(len(self.steps) - self.length, 0) + 1

    def start(self, random: np.random.Generator, options: dict[str, Any] | None) -> int:
        """`options["index"]`, or else a random index that leaves room for a whole episode."""
        if options and options.get("index") is not None:
            return whole(options["index"], "index", 0, self.last)
        return self._start_at(int(random.random() * self._starts))

    def starts(self, random: np.random.Generator, count: int, chosen: object = None) -> Ints:
        """As `start`, for `count` episodes. `chosen` is one index for all, or one for each."""
        if chosen is None:
            return self._start_at((random.random(count) * self._starts).astype(np.int64))
        indices = np.asarray(chosen)
        if indices.shape not in ((), (count,)):
            raise InputError(f"index has shape {indices.shape}; expected () or ({count},)")
        checked = [whole(index, "index", 0, self.last) for index in indices.ravel().tolist()]
        return np.resize(np.array(checked, np.int64), count)

    def advance(self, index: Index, elapsed: Index) -> tuple[Index, Any]:
        """The index to show next, and whether the episode is over, `elapsed` steps into it."""
        ends = self._ends(index)
        return (index if self.terminates else index + 1 - ends), (elapsed >= self.length) | ends

    def _start_at(self, drawn: Index) -> Index:
        return drawn

    def _ends(self, index: Index) -> Any:
        return index == self.last
