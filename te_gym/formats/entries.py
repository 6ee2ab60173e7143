"""Demands as a file lists them, pair by pair, and the matrices that any traffic file gives."""

import itertools
from array import array
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np

from te_gym import _limits as limits
from te_gym._arrays import Floats, Ints, totals
from te_gym._limits import require_within
from te_gym.errors import InputError
from te_gym.formats.node_names import NodeNames
from te_gym.formats.numbers import Numbers
from te_gym.formats.polls import in_polls
from te_gym.formats.text import File, shown, warn
from te_gym.formats.times import Stamp, moments
from te_gym.formats.units import Unit
from te_gym.traffic.flows import CLASSES

T = TypeVar("T")


class Flow(NamedTuple):
    src: int
    dst: int
    qos: int
    name: str


class Reading(NamedTuple):
    """What a traffic file is read against."""

    nodes: NodeNames
    order: Ints | None  # the node of each row of a matrix, if the caller says
    decimal: str | None
    unit: Unit | None = None
    columns: Mapping[str, str] = {}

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
    values: Floats  # (T, N, N), or with `flows` (T, F)
    unit: Unit | None = None
    stamps: list[Stamp] | None = None
    interval: float | None = None  # in seconds
    by_position: bool = False  # the file names no nodes
    flows: list[Flow] | None = None
    unused: str = ""  # what was left out
    hints: Sequence[Stamp] = ()  # the times in titles and comments


@dataclass
class Entries:
    """A list of each thing that is known of the demands."""

    file: File
    unit: Unit | None = None
    time: str | None = None  # of the whole file
    interval: float | None = None
    by_number: bool = False  # nodes are given by their numbers
    adds: bool = False  # a pair's entries add up
    delimiter: str = ""  # of a table
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    src: list[str] = field(default_factory=list)
    dst: list[str] = field(default_factory=list)
    volumes: list[str] = field(default_factory=list)
    times: list[str] | None = None
    classes: list[int] | None = None  # with these, the entries are flows
    flows: list[str] | None = None  # their ids
    spare: list[str] = field(default_factory=list)  # columns that might tell two entries apart

    def add(self, line: int, src: str | None, dst: str | None, volume: str | None) -> None:
        self.lines.append(line)
        self.src.append(src or "")
        self.dst.append(dst or "")
        self.volumes.append(volume or "")

    def matrices(self, reading: Reading) -> Matrices:
        file, size, count = self.file, reading.nodes.count, len(self.lines)
        labels, ends, firsts = _numbered(
            itertools.chain.from_iterable(zip(self.src, self.dst, strict=True))
        )
        first_lines = [self.lines[i // 2] for i in firsts]
        if "" in labels:
            problem = "a demand lacks its source or its destination; is it cut short?"
            raise file.error(problem, first_lines[labels.index("")])
        node = reading.nodes.find(file, labels, first_lines, by_number=self.by_number)
        numbers = Numbers(file, self.volumes, reading.decimal, self.delimiter)
        volumes, unit = numbers.amounts(self.volumes, self.lines, "the demand", self.unit)
        written, (src, dst) = ends[::2] * len(labels) + ends[1::2], node[ends].reshape(-1, 2).T
        if self.classes:  # a flow is told by its id, or else by its turn in its pair and class
            written = written * (CLASSES + 1) + np.array(self.classes, np.int64)
            if self.flows:
                written = np.asarray(written * count + _numbered(self.flows)[1], np.int64)
        step, stamps = (
            np.zeros(count, np.int64),
            [Stamp(self.time, file.name)] if self.time else None,
        )
        if self.times:
            texts, step, firsts = _numbered(self.times)
            stamps = [
                Stamp(text, file.place(self.lines[i]))
                for text, i in zip(texts, firsts, strict=True)
            ]
            step, stamps = in_polls(step, written, stamps)
        turn = _turns(step, written)
        if turn.any() and not self.adds and not (self.classes and not self.flows):
            step, stamps = self._in_rounds(step, turn, written)
        steps = len(stamps or "1")
        if steps > 2 and np.ptp((counts := np.bincount(step))[:-1]) == 0 and counts[-1] < counts[0]:
            warn(f"{file.name}: the last matrix has {counts[-1]} of {counts[0]} rows; cut short?")
        if not self.classes:
            reading.require_room(steps, file.name)
            values = totals((step * size + src) * size + dst, volumes, steps * size**2)
            return Matrices(values.reshape(steps, size, size), unit, stamps, self.interval)
        names = self.flows or map(str, turn.tolist())
        flows, flow, _ = _numbered(map(Flow, src.tolist(), dst.tolist(), self.classes, names))
        require_within(steps * len(flows), limits.DEMANDS, "demands", file.name)
        values = totals(step * len(flows) + flow, volumes, steps * len(flows))
        return Matrices(values.reshape(steps, -1), unit, stamps, flows=flows)

    def _in_rounds(self, step: Ints, turn: Ints, written: Ints) -> tuple[Ints, list[Stamp]]:
        """A pair may come twice at one time only if that time comes round again, as 02:00 does."""
        _, anew, firsts = _numbered((turn * len(step) + step).tolist())
        if self.times and (np.diff(anew) >= 0).all():
            stamps = [Stamp(self.times[i], self.file.place(self.lines[i])) for i in firsts]
            with suppress(InputError):
                if (np.diff(moments(stamps, True, quiet=True).values) > 0).all():
                    return anew, stamps
        raise self._repeated(int((turn > 0).argmax()), step, written)

    def _repeated(self, again: int, step: Ints, written: Ints) -> InputError:
        first = int(((step == step[again]) & (written == written[again])).argmax())
        src, dst = shown(self.src[again]), shown(self.dst[again])
        problem = f"the demand from {src} to {dst} is on line {self.lines[first]} too"
        if self.spare:
            problem += (
                f"; if {shown(self.spare[0])} is the time, a class or a flow, say so in columns"
            )
        elif self.times and (step[first:again] != step[again]).any():
            problem += "; if a day or an hour comes twice, give the times a date or a time zone"
        return self.file.error(problem, self.lines[again])


def _numbered(items: Iterable[T]) -> tuple[list[T], Ints, list[int]]:
    """The distinct items as they come, each item's number among them, and where each first is."""
    first: dict[T, int] = {}
    places = np.fromiter(map(first.setdefault, items, itertools.count()), np.int64)
    firsts = list(first.values())
    return list(first), np.searchsorted(firsts, places).astype(np.int64), firsts


def _turns(step: Ints, key: Ints) -> Ints:
    """For each entry, how many before it have its step and its key."""
    order = np.lexsort((key, step))
    new = np.append(True, (np.diff(key[order]) != 0) | (np.diff(step[order]) != 0))[: len(key)]
    turns, place = np.empty(len(key), np.int64), np.arange(len(key))
    turns[order] = place - np.maximum.accumulate(place * new)
    return turns
