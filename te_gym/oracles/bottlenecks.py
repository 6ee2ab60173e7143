"""A flow objective's optimum at a vertex, found fast where few links are full.

Links join the program only once a solution overloads them. To the links that have joined, many
pairs look alike, and those are solved as one.
"""

import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

from te_gym._arrays import Bools, Floats, Ints, totals
from te_gym._seeding import random_stream
from te_gym.network import PathSet
from te_gym.network.trie import incidence, restrict
from te_gym.oracles import highs

_OVERLOAD = 1 + 1e-7


def best_vertex(paths: PathSet, worth: Floats, demand: Floats, capacity: Floats) -> Floats:
    """(D, K) splits with the most flow times `worth`. They divide few pairs, and are not proven.

    The fewer distinct values `worth` has, the faster it is.
    """
    worth = worth * (paths.bottleneck(capacity) > 0)
    splits = np.eye(worth.shape[1])[worth.argmax(axis=1)] * (worth > 0)
    joined = np.zeros(len(capacity), bool)
    while True:
        used = paths.load(splits * demand[:, None]) / np.where(capacity > 0, capacity, np.inf)
        if not (used[~joined] > _OVERLOAD).any():
            return np.asarray(splits)
        joined |= used > _OVERLOAD
        rows = np.flatnonzero(demand * worth.any(axis=1))
        codes = random_stream("bottlenecks").randint(1, 2**40, len(capacity), np.int64)
        looks = np.hstack([paths.total(codes * joined), worth])[rows]
        _, first, kind = np.unique(looks, axis=0, return_index=True, return_inverse=True)
        merged = totals(kind, demand[rows], len(first))
        flow = _solve(paths, rows[first], worth[rows[first]], merged, capacity, joined)
        splits[rows] = _dealt(flow, kind, demand[rows])


def _solve(
    paths: PathSet, rows: Ints, worth: Floats, demand: Floats, capacity: Floats, joined: Bools
) -> Floats:
    """The flow on each path of the pairs `rows`."""
    (owner, slot), unit = np.nonzero(worth), demand.mean()
    trie = restrict(paths._trie, paths._trie.head[rows])
    uses = incidence(trie, len(capacity))[owner * worth.shape[1] + slot].T[np.flatnonzero(joined)]
    owns = csr_array((np.ones(len(owner)), (owner, np.arange(len(owner)))))
    limits, flow = np.append(demand, capacity[joined]) / unit, np.zeros(worth.shape)
    matrix, free = csc_array(vstack([owns, uses])), np.full(len(limits), -np.inf)
    program = highs.Program(matrix, -worth[owner, slot], np.full(len(owner), np.inf), free, limits)
    flow[owner, slot] = highs.solve_large(program)[0].clip(0.0) * unit
    return flow


def _dealt(flow: Floats, kind: Ints, demand: Floats) -> Floats:
    """Splits that share out each kind's `flow` among its pairs, which lie end to end along it."""
    order = np.argsort(kind, kind="stable")
    before = np.cumsum(demand[order]) - demand[order]
    start = np.empty(len(kind))
    start[order] = before - before[np.searchsorted(kind[order], kind[order])]
    reached = (np.cumsum(flow, axis=1)[kind] - start[:, None]) / demand[:, None]
    return np.diff(reached.clip(0.0, 1.0), axis=1, prepend=0.0)
