"""Demands as a file lists them, pair by pair, and the matrices that any traffic file gives."""

from array import array
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from te_gym import _limits as limits
from te_gym._arrays import Floats, Ints, totals
from te_gym._limits import require_within
from te_gym.formats.node_names import NodeNames
from te_gym.formats.numbers import Numbers
from te_gym.formats.text import File, shown, warn
from te_gym.formats.times import Stamp


class Reading(NamedTuple):
    """What a traffic file is read against."""

    nodes: NodeNames
    order: Ints | None  # the node of each row of a matrix, if the caller says
    decimal: str | None

    @property
    def size(self) -> int:
        return self.nodes.count if self.order is None else len(self.order)

    def require_room(self, steps: int, where: str) -> None:
        require_within(
            steps * max(self.size, self.nodes.count) ** 2, limits.DEMANDS, "demands", where
        )

    def placed(self, values: Floats, order: Ints | None = None) -> Floats:
        """(T, N, N) from matrices whose rows and columns are the nodes `order`."""
        if (order := self.order if order is None else order) is None:
            return values
        whole = np.zeros((len(values), self.nodes.count, self.nodes.count))
        np.add.at(whole, np.ix_(np.arange(len(values)), order, order), values)
        return whole


class Matrices(NamedTuple):
    values: Floats  # (T, N, N)
    unit: float | None = None  # in bit/s
    stamps: list[Stamp] | None = None
    interval: float | None = None  # in seconds
    by_position: bool = False  # the file names no nodes


@dataclass
class Entries:
    file: File
    unit: float | None = None
    time: str | None = None  # of the whole file
    interval: float | None = None
    by_number: bool = False  # nodes are given by their numbers, and a pair's entries add up
    european: bool = False
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    _keys: "array[int]" = field(default_factory=lambda: array("q"))
    _volumes: list[str] = field(default_factory=list)
    _labels: dict[str, tuple[int, int]] = field(default_factory=dict)  # its number and first line
    _times: dict[str, tuple[int, int]] = field(default_factory=dict)

    def add(
        self, line: int, src: str | None, dst: str | None, volume: str | None, time: str = ""
    ) -> None:
        if not src or not dst:
            raise self.file.error(
                "a demand lacks its source or its destination; is it cut short?", line
            )
        labels, times = self._labels, self._times
        self._keys.append(times.setdefault(time, (len(times), line))[0])
        self._keys.append(labels.setdefault(src, (len(labels), line))[0])
        self._keys.append(labels.setdefault(dst, (len(labels), line))[0])
        self._volumes.append(volume or "")
        self.lines.append(line)

    def matrices(self, reading: Reading) -> Matrices:
        file, size, steps = self.file, reading.nodes.count, max(len(self._times), 1)
        reading.require_room(steps, file.name)
        first_lines = [line for _, line in self._labels.values()]
        node = reading.nodes.find(file, list(self._labels), first_lines, by_number=self.by_number)
        numbers = Numbers(file, self._volumes, reading.decimal, european=self.european)
        volumes, unit = numbers.rates(self._volumes, self.lines, "the demand", self.unit)
        step, src, dst = np.array(self._keys, np.int64).reshape(-1, 3).T
        if not self.by_number:
            self._require_distinct((step * len(node) + src) * len(node) + dst)
        if steps > 2 and np.ptp((counts := np.bincount(step))[:-1]) == 0 and counts[-1] < counts[0]:
            warn(f"{file.name}: the last matrix has {counts[-1]} of {counts[0]} rows; cut short?")
        cell = (step * size + node[src]) * size + node[dst]
        values = totals(cell, volumes, steps * size**2).reshape(steps, size, size)
        stamps = [Stamp(text, file.place(line)) for text, (_, line) in self._times.items() if text]
        return Matrices(
            values,
            unit,
            [Stamp(self.time, file.name)] if self.time else stamps or None,
            self.interval,
        )

    def _require_distinct(self, keys: Ints) -> None:
        order = np.argsort(keys, kind="stable")
        if (twice := np.flatnonzero(np.diff(keys[order]) == 0)).size:
            first, again = order[twice[0]], order[twice[0] + 1]
            src, dst = (list(self._labels)[i] for i in self._keys[3 * again + 1 : 3 * again + 3])
            problem = (
                f"the demand from {shown(src)} to {shown(dst)} is on line {self.lines[first]} too"
            )
            raise self.file.error(problem, self.lines[again])
