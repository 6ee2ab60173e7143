"""Scenarios on many networks, of which each is in one split."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from te_gym._arrays import Ints
from te_gym.errors import unknown
from te_gym.scenarios.scenario import Scenario

SPLITS = ("train", "validation", "test")


class Member(NamedTuple):
    make: Callable[[], Scenario]
    stand_in: Callable[[], Scenario]  # its network and paths, under traffic that is drawn apart


class Family:
    """What a task with a `family` plays out, as `task.family`. It builds a scenario at first use.

    Attributes:
        num_nodes, num_links: the most that any of its networks has. Spaces are padded to these.
        pairs: (D, 2) every ordered pair of that many nodes, row by row.
    """

    num_nodes: int
    num_links: int

    def __init__(
        self, splits: Mapping[str, Sequence[Member]], nodes: int, links: int, identity: str
    ) -> None:
        self._splits, self.num_nodes, self.num_links = splits, nodes, links
        self._identity = identity  # a hash of its networks, and of how each is drawn
        self._built: dict[int, Scenario] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Family, (self._splits, self.num_nodes, self.num_links, self._identity)

    def __deepcopy__(self, _memo: object) -> "Family":
        return self

    @cached_property
    def pairs(self) -> Ints:
        return np.argwhere(~np.eye(self.num_nodes, dtype=bool))

    def size(self, split: str) -> int:
        """The number of scenarios in "train", "validation", "test" or "all"."""
        return len(self._members(split))

    def scenario(self, split: str, index: int) -> Scenario:
        """One of them. An episode plays all of its steps."""
        member = self._members(split)[index]
        if id(member) not in self._built:
            self._built[id(member)] = member.make()
        return self._built[id(member)]

    def _without_test(self) -> "Family":
        family = Family({**self._splits, "test": ()}, self.num_nodes, self.num_links, "")
        for split in SPLITS[:2]:  # so that nothing is built twice
            known = self._built.keys() & set(map(id, self._splits[split]))
            family._built |= {key: self._built[key] for key in known}
        return family

    def _members(self, split: str) -> Sequence[Member]:
        if split not in (*SPLITS, "all"):
            raise unknown("split", split, [*SPLITS, "all"])
        if split == "all":
            return [member for name in SPLITS for member in self._splits[name]]
        return self._splits[split]

    def __repr__(self) -> str:
        sizes = ", ".join(f"{self.size(split)} {split}" for split in SPLITS)
        return f"Family({sizes}; up to {self.num_nodes} nodes)"
