"""A scenario's flows, grouped by class and pair."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Floats, Ints, floats, totals
from te_gym.errors import InputError
from te_gym.scenarios.scenario import Scenario, checked_scenario
from te_gym.traffic.endpoints import into_flows
from te_gym.traffic.flows import CLASSES, Flows


class Groups(NamedTuple):
    """Group `(qos - 1) * D + pair` holds the flows `order[start[group]:start[group + 1]]`."""

    pair: Ints  # (F,) each flow's row among the scenario's pairs
    group: Ints  # (F,)
    order: Ints
    start: Ints
    length: Floats  # (D, K) of each tunnel, by the links' weights
    rank: Ints  # (D, K) each pair's slots, shortest first, and then the missing ones

    def demand(self, volume: Floats) -> Floats:
        """(C, D) the volumes summed, which is the paper's SiteMerge."""
        return totals(self.group, volume, len(self.start) - 1).reshape(CLASSES, -1)

    def flows_of(self, level: int) -> Ints:
        """Those of class `level + 1`."""
        pairs = len(self.length)
        return self.order[self.start[level * pairs] : self.start[(level + 1) * pairs]]

    def checked_tunnels(self, action: ArrayLike, name: str) -> Ints:
        slots, shape = self.length.shape[1], self.pair.shape
        whole = isinstance(action, np.ndarray) and action.dtype.kind in "iu"
        tunnels = (
            np.asarray(action)
            if whole and np.shape(action) == shape
            else floats(action, name, shape)
        )
        valid = (tunnels >= 0) & (tunnels <= slots) & (whole or tunnels == np.floor(tunnels))
        if not valid.all():
            flow = int(valid.argmin())
            value = "NaN" if np.isnan(tunnels[flow]) else f"{tunnels[flow]:g}"
            raise InputError(
                f"{name}[{flow}] is {value}; it must be a tunnel from 1 to {slots}, or 0 to reject"
            )
        return tunnels.astype(np.int64)


@lru_cache(maxsize=4)
def with_flows(scenario: Scenario) -> Scenario:
    """`scenario`, with its matrices cut into flows if it has none."""
    if isinstance(scenario.traffic, Flows):
        return scenario
    flows, listed = into_flows(scenario.traffic), _rows(scenario)
    return scenario.with_traffic(flows._only(listed[flows.src, flows.dst] >= 0))


def flows_of(scenario: Scenario) -> Flows:
    if not isinstance(flows := checked_scenario(scenario).traffic, Flows):
        raise InputError("the scenario's traffic must be Flows; see traffic.into_flows")
    return flows


def flow_pairs(scenario: Scenario) -> Ints:
    """(F,) each flow's row among the scenario's pairs."""
    return build_groups(scenario).pair.copy()


def build_groups(scenario: Scenario) -> Groups:
    flows_of(scenario)
    return _groups(scenario)


@lru_cache(maxsize=4)
def _groups(scenario: Scenario) -> Groups:
    flows, paths = flows_of(scenario), scenario.paths
    pair = _rows(scenario)[flows.src, flows.dst]
    if pair[stray := int(pair.argmin())] < 0:
        ends = int(flows.src[stray]), int(flows.dst[stray])
        raise InputError(f"flow {stray} joins {ends}, which is not a pair of the scenario")
    group = (flows.qos - 1) * len(paths.mask) + pair
    start = np.append(0, np.cumsum(np.bincount(group, minlength=CLASSES * len(paths.mask))))
    length = paths.total(scenario.network.weight)
    rank = np.argsort(np.where(paths.mask, length, np.inf), axis=1, kind="stable")
    return Groups(pair, group, np.argsort(group, kind="stable"), start, length, rank)


def _rows(scenario: Scenario) -> Ints:
    rows = np.full((scenario.network.num_nodes,) * 2, -1)
    rows[scenario.pairs[:, 0], scenario.pairs[:, 1]] = np.arange(len(scenario.pairs))
    return rows
