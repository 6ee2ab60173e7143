"""One iteration of NCFlow. A bundle is all demands from one cluster to another."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, hstack, vstack

from te_gym.methods import parallel_map

from .clusters import PATHS, Clusters
from .programs import Sparse, grouped, members, most, totals

_SPREAD = 0.01
_NOTHING = 1e-9  # of the unit


class Legs(NamedTuple):
    """Traffic within one cluster, from the node where it starts or enters to where it leaves."""

    start: np.ndarray
    end: np.ndarray
    bundle: np.ndarray
    most: np.ndarray


def iterate(
    clusters: Clusters, pairs: np.ndarray, demand: np.ndarray, capacity: np.ndarray, iteration: int
) -> tuple[np.ndarray, Sparse]:
    """What each pair is granted, and its (D, E) flow on each link."""
    network, (src, dst) = clusters.network, pairs.T
    bundle = clusters.of[src] * clusters.count + clusters.of[dst]
    routes = clusters.routes(iteration)
    crosses = np.diff(routes.indptr) > 0
    wanted = totals(bundle, demand, len(crosses))

    # MaxAggFlow, on the graph of clusters
    allowed = most(routes.T, capacity, wanted * crosses)
    inside = clusters.of[src] == clusters.of[dst]
    allowed = np.where(crosses, allowed, wanted * np.eye(clusters.count).ravel())
    rows = np.flatnonzero((demand > _NOTHING) & (allowed[bundle] > _NOTHING))
    local, far = rows[inside[rows]], rows[~inside[rows]]

    # Where each bundle leaves and enters the clusters on its route
    hop_of, link = routes.multiply((allowed > _NOTHING)[:, None]).nonzero()
    leaves, enters = np.full((2, len(crosses), clusters.count), -1)
    leaves[hop_of, clusters.of[network.src[link]]] = network.src[link]
    enters[hop_of, clusters.of[network.dst[link]]] = network.dst[link]
    through = np.nonzero((leaves >= 0) & (enters >= 0))
    out, sender = _merged(
        src[far], leaves[bundle[far], clusters.of[src[far]]], bundle[far], demand[far]
    )
    into, taker = _merged(
        enters[bundle[far], clusters.of[dst[far]]], dst[far], bundle[far], demand[far]
    )
    kinds = (
        Legs(src[local], dst[local], bundle[local], demand[local]),
        out,
        into,
        Legs(enters[through], leaves[through], through[0], wanted[through[0]]),
    )
    legs = Legs._make(map(np.concatenate, zip(*kinds, strict=True)))
    first = np.cumsum([len(kind.most) for kind in kinds])
    sender, taker = sender + first[0], taker + first[1]

    # MaxClusterFlow, in each cluster apart
    carried, shares = _in_clusters(clusters, legs, allowed, capacity)

    # MinPathE2E: a bundle gets what the worst cluster on its route carries
    passing = np.arange(first[2], first[3])
    np.minimum.at(allowed, legs.bundle[passing], carried[passing])

    # SrcTargetMax: which senders reach which takers
    granted = np.zeros(len(demand))
    granted[local] = carried[: len(local)]
    limits = np.append(carried, allowed)
    shared = np.stack([sender, taker, len(carried) + bundle[far]])

    def matched(own: np.ndarray) -> np.ndarray:
        return most(members(shared[:, own], len(limits)), limits, demand[far[own]])

    groups = grouped(clusters.of[src[far]])
    for own, found in zip(groups, parallel_map(matched, groups), strict=True):
        granted[far[own]] = found
    granted[far] = np.minimum(granted[far], limits[shared].min(axis=0))  # to the last digit

    middle = routes + members(legs.bundle[passing][None], len(crosses)) @ shares[passing]
    pieces = [(local, np.arange(len(local))), (far, sender), (far, taker)]
    pair, piece = map(np.concatenate, zip(*pieces, (far, shared[2]), strict=True))
    takes = csr_array((granted[pair], (pair, piece)), (len(demand), len(limits)))
    takes.eliminate_zeros()
    return granted, csr_array(takes @ vstack([shares, middle], "csr"))


def _merged(
    start: np.ndarray, end: np.ndarray, bundle: np.ndarray, demand: np.ndarray
) -> tuple[Legs, np.ndarray]:
    """One leg for all demands of a bundle that share both ends, and each demand's leg."""
    nodes = max(start.max(initial=0), end.max(initial=0)) + 1
    key = (bundle * nodes + start) * nodes + end
    _, one, leg = np.unique(key, return_index=True, return_inverse=True)
    return Legs(start[one], end[one], bundle[one], totals(leg, demand, len(one))), leg


def _in_clusters(
    clusters: Clusters, legs: Legs, allowed: np.ndarray, capacity: np.ndarray
) -> tuple[np.ndarray, Sparse]:
    """What each leg carries, and the share of that on each link."""
    row = clusters.within.row[legs.start, legs.end]
    leg, slot = np.nonzero(np.arange(PATHS) < clusters.within.count[row][:, None])
    uses = csr_array(clusters.uses[row[leg] * PATHS + slot])

    def solve(own: np.ndarray) -> np.ndarray:
        """Most flow, less a small charge on each leg's fullest path, which spreads it."""
        present, owner = np.unique(leg[own], return_inverse=True)
        owns = members(owner[None], len(present))
        rows = vstack([owns, members(legs.bundle[leg[own]][None], len(allowed)), uses[own].T])
        limits = np.concatenate([legs.most[present], allowed, capacity, np.zeros(len(own))])
        fullest = hstack([eye_array(len(own)), -owns.T])
        matrix = vstack([hstack([rows, csr_array((rows.shape[0], len(present)))]), fullest])
        charge = np.full(len(present), _SPREAD / max(1.0, legs.most[present].max()))
        worth = np.append(np.ones(len(own)), -charge)
        return most(matrix, limits, np.full(len(worth), np.inf), worth)[: len(own)]

    flow, groups = np.zeros(len(leg)), grouped(clusters.of[legs.start[leg]])
    for own, found in zip(groups, parallel_map(solve, groups), strict=True):
        flow[own] = np.where(found > _NOTHING, found, 0.0)
    carried = totals(leg, flow, len(row))
    share = np.divide(flow, carried[leg], out=np.zeros_like(flow), where=flow > 0)
    return carried, csr_array(members(leg[None], len(row)) @ diags_array(share) @ uses)
