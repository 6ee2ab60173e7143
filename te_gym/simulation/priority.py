"""What an assignment of flows to tunnels delivers, when classes are served in order."""

from typing import NamedTuple

import numpy as np

from te_gym._arrays import Floats, Ints, totals
from te_gym.network import PathSet
from te_gym.simulation.flow_groups import Groups
from te_gym.traffic.flows import CLASSES


class Served(NamedTuple):
    delivered: Floats  # (C, D, K) by each class on each tunnel
    load: Floats  # (E,) offered to each link by all classes


def serve(
    paths: PathSet, groups: Groups, volume: Floats, tunnels: Ints, capacity: Floats
) -> Served:
    """A flow on a tunnel that is missing or down loads no link."""
    pairs, slots = paths.mask.shape
    cells = totals(groups.group * (slots + 1) + tunnels, volume, CLASSES * pairs * (slots + 1))
    offered = cells.reshape(CLASSES, pairs, -1)[..., 1:] * (paths.bottleneck(capacity) > 0)
    delivered, load = np.empty_like(offered), np.zeros(len(capacity))
    for level, flow in enumerate(offered):
        own = paths.load(flow)
        delivered[level] = flow * passing(paths, own, np.maximum(capacity - load, 0.0))
        load += own
    return Served(delivered, load)


def passing(paths: PathSet, load: Floats, capacity: Floats) -> Floats:
    """(D, K) the share of its flow that each path gets through."""
    return paths.bottleneck(
        np.divide(capacity, load, out=np.ones_like(load), where=load > capacity)
    )
