"""POP (Narayanan et al., SOSP 2021): many small programs, each with a share of every link."""

import heapq

import numpy as np

from te_gym import Context, oracles
from te_gym.methods import Policy, parallel_map, works_in

PARTS = 16
_MORE_PARTS, _MANY_PAIRS = 128, 100_000  # as Teal's paper runs it on Kdl and ASN
SPLITTING = 0.75  # halvings for each demand: the authors' setting for skewed traffic


@works_in("Allocation-v0", kind="solver")
def pop(context: Context) -> Policy:
    """Many linear programs, each on a random share of the demands and of the capacity."""
    many = len(context.scenario.pairs) >= _MANY_PAIRS
    return _in_parts(context, _MORE_PARTS if many else PARTS, SPLITTING)


@works_in("Allocation-v0", kind="solver")
def pop_paper(context: Context) -> Policy:
    """`pop` as Teal's paper sets it: 1 part on a small network, 4 on UsCarrier, 128 on larger."""
    pairs = len(context.scenario.pairs)
    return _in_parts(
        context, 1 if pairs < 10_000 else 4 if pairs < _MANY_PAIRS else _MORE_PARTS, 0.25
    )


def _in_parts(context: Context, parts: int, splitting: float) -> Policy:
    scenario, random = context.scenario, np.random.default_rng(context.seed)
    solver = oracles.PathSolver(scenario, context.options["objective"], context.options["penalty"])

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        demand, capacity = (observation[key].astype(float) for key in ("demand", "capacity"))
        owner, share = halved(demand, splitting)
        part = dealt(owner, parts, random)

        def solve(own: int) -> tuple[np.ndarray, np.ndarray]:
            held = np.bincount(owner[part == own], share[part == own], len(demand))
            rows = np.flatnonzero(held)
            found = solver.on_pairs(rows, (demand * held)[rows], capacity / parts)
            return rows, found * held[rows, None]

        splits = np.zeros(scenario.paths.mask.shape)
        for rows, found in parallel_map(solve, range(parts)):
            splits[rows] += found
        return splits

    return policy


def halved(demand: np.ndarray, splitting: float) -> tuple[np.ndarray, np.ndarray]:
    """Client splitting: the largest piece is halved, again and again. Each one's pair and share."""
    pieces = [(-size, pair) for pair, size in enumerate(demand.tolist()) if size]
    heapq.heapify(pieces)
    for _ in range(round(splitting * len(pieces))):
        half = pieces[0][0] / 2, pieces[0][1]
        heapq.heapreplace(pieces, half)
        heapq.heappush(pieces, half)
    pieces.sort(key=lambda piece: piece[1])
    owner = np.array([pair for _, pair in pieces], np.int64)
    return owner, -np.array([size for size, _ in pieces]) / demand[owner]


def dealt(owner: np.ndarray, parts: int, random: np.random.Generator) -> np.ndarray:
    """A pair's pieces, which lie together, go along fresh random orders of the parts."""
    place = (np.arange(len(owner)) - np.searchsorted(owner, owner)) % parts
    deal = np.cumsum(place == 0) - 1
    orders = np.tile(np.arange(parts, dtype=np.min_scalar_type(parts)), (np.sum(place == 0), 1))
    return np.asarray(random.permuted(orders, axis=1)[deal, place], np.int64)
