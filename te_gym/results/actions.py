"""The actions file, format version 2: a zip of .npy arrays, which `numpy.load` opens too.

Step N's action is `N.npy`, or for link flows `N-links.npy`, with rows of pair, link and share. A
step that has neither repeats the one before. `header.json` names the format, and from version
2 says how the actions were made, so that they cannot be moved under another result.
"""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, cast

import numpy as np
from scipy.sparse import csr_array

from te_gym._arrays import node_ids
from te_gym._documents import Strict, from_json, to_json
from te_gym.errors import InputError
from te_gym.formats.arrays import read_npy
from te_gym.formats.files import DAMAGE
from te_gym.formats.text import File
from te_gym.methods.context import Kind
from te_gym.scenarios import Scenario
from te_gym.simulation import LinkFlows
from te_gym.simulation.hops import avoid

_HEADER = "header.json"
_SLACK = 4096  # bytes of a member that are not numbers
_HOPS = 1024  # of a pair, on average, in link flows


class Header(Strict):
    format: Literal["te-gym-actions"] = "te-gym-actions"
    version: Literal[1, 2] = 2
    steps: int
    agent: str | None = None
    kind: Kind | None = None
    seed: int | None = None
    clairvoyant: bool | None = None
    central: bool = False


class Recorder:
    def __init__(self) -> None:
        self._content = io.BytesIO()
        self._zip = zipfile.ZipFile(self._content, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
        self._steps, self._last = 0, b""

    def add(self, action: Any) -> None:
        """For an action that the environment has accepted."""
        by_links = isinstance(action, LinkFlows)
        array = _rows(action) if by_links else np.asarray(action)
        if array.dtype.kind not in "fiu" or array.dtype.itemsize > 8:
            array = array.astype(np.float64)
        np.save(member := io.BytesIO(), array)
        if (content := member.getvalue()) != self._last:
            self._zip.writestr(f"{self._steps}{'-links' * by_links}.npy", content)
        self._steps, self._last = self._steps + 1, content

    def finish(self, **made: Any) -> bytes:
        self._zip.writestr(_HEADER, to_json(Header(steps=self._steps, **made)))
        self._zip.close()
        return self._content.getvalue()


def header_of(path: Path) -> Header:
    with _opened(path) as (_, read):
        return from_json(Header, read(_HEADER, _SLACK).content, path)


def replay(path: Path, setting: Callable[[], tuple[Scenario, int]]) -> Iterator[Any]:
    """The actions in order. `setting` gives the scenario at hand, and the size of its action.

    No member is unpacked beyond that size.
    """
    steps, action = header_of(path).steps, cast("Any", None)
    with _opened(path) as (names, read):
        for step in range(steps):
            scenario, size = setting()
            if f"{step}-links.npy" in names:
                hops = len(scenario.pairs) * min(scenario.network.num_links, _HOPS)
                action = _link_flows(read(f"{step}-links.npy", 3 * hops), scenario)
            elif f"{step}.npy" in names or action is None:
                action = read_npy(read(f"{step}.npy", size))
            yield action
    raise InputError(f"{path} ends after {steps} actions")


@contextmanager
def _opened(path: Path) -> Iterator[tuple[set[str], Callable[[str, int], File]]]:
    """The members' names, and a reader of a member that may hold so many numbers."""

    def read(name: str, numbers: int) -> File:
        with archive.open(name) as member:
            file = File(f"{path}:{name}", member.read(8 * numbers + _SLACK))
            if member.read(1):
                raise file.error("it is too large for this task")
        return file

    try:
        with zipfile.ZipFile(path) as archive:
            yield set(archive.namelist()), read
    except KeyError as error:
        raise InputError(f"{path} is not an actions file: {error.args[0]}") from None
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _rows(flows: LinkFlows) -> np.ndarray:
    hops = flows._hops
    pair = np.repeat(np.arange(len(hops.pairs)), np.diff(hops.start))
    share = avoid(hops, np.ones(len(hops.src), bool), np.ones(len(hops.pairs), bool))[1]
    return np.column_stack([pair, hops.link, share * flows._sent[pair]])


def _link_flows(file: File, scenario: Scenario) -> LinkFlows:
    rows, shape = read_npy(file), (len(scenario.pairs), scenario.network.num_links)
    if rows.dtype.kind != "f" or rows.shape[1:] != (3,):
        raise file.error("expected rows of pair, link and share")
    where = node_ids(rows[:, :2], file.name)
    if (where >= shape).any():
        raise file.error("it names a pair or a link that this task lacks")
    return LinkFlows(scenario, csr_array((rows[:, 2].astype(np.float64), tuple(where.T)), shape))
