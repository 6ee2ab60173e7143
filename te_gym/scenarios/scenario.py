"""A network, its paths, and its traffic and failures over time."""

from collections.abc import Iterable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from te_gym import _limits as limits
from te_gym._arrays import Floats, Ints, node_ids, whole
from te_gym._frozen import Frozen
from te_gym._limits import require_within
from te_gym.errors import InputError, unknown
from te_gym.network import Failures, Network, PathSet
from te_gym.network.graph import checked_network
from te_gym.network.routing import GivenPaths, find_paths
from te_gym.traffic.series import Traffic, as_traffic, first_steps


class Scenario(Frozen):
    """Everything that an environment plays out. It is immutable, so copying it is free.

    Args:
        network: the links and their full capacities.
        traffic: a (T, N, N) array in the unit of the capacities, or a `Traffic`. Diagonals are
            dropped.
        paths: "shortest" for the `k` shortest simple paths by weight; "disjoint" for up to `k`
            link-disjoint paths of least total weight; "raecke" for the `k` most probable paths of
            Räcke's oblivious routing; or a dict from `(src, dst)` to lists of nodes, whose longest
            entry then sets K. Found paths come shortest first.
        k: the most paths that a pair gets.
        pairs: (D, 2) the pairs to route; every ordered pair by default, row by row.
        failures: the links that lose capacity at each step; none by default.
        split_at: the first validation step and the first test step. By default, traffic taken
            from a scenario keeps its splits, and any other is cut at 70% and 80% of its length.
        path_seed: for the random trees behind "raecke".
        gaps: the steps that do not follow on from the one before, because the trace has a gap.
            Traffic taken from a scenario keeps its gaps.

    Attributes:
        unit: the mean link capacity. Observations are in this unit.
    """

    network: Network
    traffic: Traffic
    pairs: Ints
    paths: PathSet
    failures: Failures | None
    split_at: tuple[int, int]
    unit: float
    _path_seed: int
    _oblivious: Floats | None = None  # a task's stored oblivious routing, which no solver can move

    def __init__(
        self,
        network: Network,
        traffic: Traffic | ArrayLike,
        paths: str | GivenPaths = "shortest",
        k: int = 4,
        *,
        pairs: ArrayLike | None = None,
        failures: Failures | None = None,
        split_at: tuple[int, int] | None = None,
        path_seed: int = 0,
        gaps: Iterable[int] | None = None,
    ) -> None:
        network = checked_network(network)
        count = (
            network.num_nodes * (network.num_nodes - 1)
            if pairs is None
            else node_ids(pairs, "pairs").size // 2
        )
        require_within(
            count * whole(k, "k", 1), limits.PATHS, "paths; lower k, or give fewer pairs"
        )
        series, chosen = _series(traffic, network), _pairs(pairs, network.num_nodes)
        split_at = _boundaries(series._split_at if split_at is None else split_at, len(series))
        breaks = series._gaps if gaps is None else _gaps(gaps, len(series))
        self._set(
            network=network,
            traffic=series._replace(_split_at=split_at, _gaps=breaks),
            pairs=chosen,
            failures=_failures(failures, network),
            split_at=split_at,
            unit=float(network.capacity.mean()),
            paths=find_paths(network, chosen, paths, k, whole(path_seed, "path_seed")),
            _path_seed=path_seed,
        )

    def __len__(self) -> int:
        return len(self.traffic)

    @property
    def gaps(self) -> tuple[int, ...]:
        return self.traffic.gaps

    def demand(self, step: int) -> Floats:
        """(D,) each pair's demand at `step`."""
        return self.traffic[step][self.pairs[:, 0], self.pairs[:, 1]]

    def capacity(self, step: int) -> Floats:
        """(E,) each link's capacity at `step`, after failures."""
        step = whole(step, "step", 0, len(self) - 1)
        if self.failures is None:
            return self.network.capacity.copy()
        return self.failures.capacity(self.network, step)

    def steps(self, split: str) -> range:
        """The steps of "train", "validation", "test" or "all"."""
        validation, test = self.split_at
        splits = {
            "train": range(validation),
            "validation": range(validation, test),
            "test": range(test, len(self)),
            "all": range(len(self)),
        }
        if not isinstance(split, str) or split not in splits:
            raise unknown("split", split, splits)
        return splits[split]

    def typical_demand(self) -> Floats:
        """(D,) the mean of 16 evenly spaced training matrices."""
        sample = [self.demand(step) for step in spread(self.steps("train"), 16)]
        return np.asarray(np.mean(sample, axis=0))

    def with_traffic(self, traffic: Traffic | ArrayLike) -> Self:
        """The same network and paths under other traffic. If as long, it keeps splits and gaps."""
        series = _series(traffic, self.network)
        same = len(series) == len(self)
        split_at = self.split_at if same else _boundaries(series._split_at, len(series))
        series = series._replace(_split_at=split_at, _gaps=(same and self.gaps) or series._gaps)
        return self._replace(traffic=series, split_at=split_at)

    def with_failures(self, failures: Failures | None) -> Self:
        """The same network, paths and traffic under other failures."""
        return self._replace(failures=_failures(failures, self.network))

    def without_test(self) -> Self:
        """The scenario up to its test split: all that a method may be built from."""
        return self._replace(traffic=first_steps(self.traffic, self.split_at[1]))

    def _split(self, split_at: tuple[int, int]) -> Self:
        split_at = _boundaries(split_at, len(self))
        return self._replace(traffic=self.traffic._replace(_split_at=split_at), split_at=split_at)

    def __repr__(self) -> str:
        return f"Scenario({self.network}, {self.traffic}, {self.paths})"


def checked_scenario(scenario: object) -> Scenario:
    if not isinstance(scenario, Scenario):
        raise InputError(f"scenario must be a Scenario, not {type(scenario).__name__}")
    return scenario


def spread(steps: range, count: int) -> range:
    """At most `count` of `steps`, evenly spaced."""
    return steps[:: max(1, -(-len(steps) // count))]


def _series(traffic: Traffic | ArrayLike, network: Network) -> Traffic:
    series = as_traffic(traffic)
    if series.num_nodes != network.num_nodes:
        raise InputError(
            f"the traffic is for {series.num_nodes} nodes, but the network has {network.num_nodes}"
        )
    return series


def _pairs(pairs: ArrayLike | None, nodes: int) -> Ints:
    if pairs is None:
        return np.ascontiguousarray(np.argwhere(~np.eye(nodes, dtype=bool)))
    chosen = node_ids(pairs, "pairs")
    if chosen.ndim != 2 or chosen.shape[1] != 2 or not len(chosen):
        raise InputError(f"pairs has shape {chosen.shape}; expected (D, 2)")
    if chosen.max() >= nodes:
        raise InputError(f"pairs names node {chosen.max()}, but the network has {nodes} nodes")
    if (chosen[:, 0] == chosen[:, 1]).any() or len(np.unique(chosen, axis=0)) < len(chosen):
        raise InputError("pairs must be distinct, and each must join two different nodes")
    return chosen


def _failures(failures: Failures | None, network: Network) -> Failures | None:
    if failures is not None:
        if not isinstance(failures, Failures):
            raise InputError(f"failures must be a Failures, not {type(failures).__name__}")
        failures.capacity(network, 0)  # fails now if the network has too few links
    return failures


def _gaps(gaps: Iterable[int], steps: int) -> tuple[int, ...]:
    if not isinstance(gaps, Iterable):
        raise InputError(f"gaps must be a list of steps, not {gaps!r}")
    return tuple(sorted({whole(step, "a gap", 1, steps - 1) for step in gaps}))


def _boundaries(split_at: tuple[int, int] | None, steps: int) -> tuple[int, int]:
    if split_at is None:
        if steps < 3:
            return 1, 1
        test = min(steps * 8 // 10, steps - 1)
        return min(steps * 7 // 10, test - 1), test
    if not isinstance(split_at, tuple | list) or len(split_at) != 2:
        raise InputError(f"split_at must be two steps, not {split_at!r}")
    validation = whole(split_at[0], "the first validation step", 1, steps)
    return validation, whole(split_at[1], "the first test step", validation, steps)
