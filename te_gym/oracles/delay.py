"""The least total delay on any paths, by gradient projection (Bertsekas and Gallager).

Each pair moves flow from its other paths to the one of least marginal delay. The delay is convex,
so its tangent at any loads lies below it, and shortest paths minimise that tangent: the bound.
"""

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Floats, Ints
from te_gym._compile import kernel
from te_gym.errors import SolverError
from te_gym.network.graph import distances
from te_gym.oracles.any_paths import LinkSolution
from te_gym.oracles.proof import ordered
from te_gym.scenarios.scenario import Scenario, checked_scenario
from te_gym.simulation.inputs import checked_state

KNEE = 0.95
GAP = 1e-4
_SLOTS = 16  # paths that a pair keeps
_SWEEPS = 20_000


def least_delay(
    scenario: Scenario, demand: ArrayLike, *, capacity: ArrayLike | None = None
) -> LinkSolution:
    """The least `sum(load / (capacity - load))` for the (D,) `demand`, on any paths, to 0.01%.

    Above 95% utilisation a link's term goes on along its tangent, so that it is always finite.
    Pairs that `capacity` cuts apart are left out.
    """
    network, pairs = checked_scenario(scenario).network, scenario.pairs
    demand, capacity = checked_state(scenario, demand, capacity)
    joined = np.isfinite(distances(network, np.where(capacity > 0, 1.0, np.inf))[*pairs.T])
    unit, up = capacity.max() or 1.0, capacity > 0
    order = np.flatnonzero(demand * joined)
    order = order[np.argsort(pairs[order, 0], kind="stable")]
    load = np.zeros(len(capacity))
    links = network.src[up], network.dst[up], capacity[up] / unit
    load[up], bound = _balance(*links, pairs[order], demand[order] / unit, network.num_nodes)
    value = total_delay(load, capacity / unit)
    found = LinkSolution(*ordered(value, bound, minimise=True), load * unit)
    if not found.gap <= GAP:
        raise SolverError(f"the least delay is only proven to lie in [{bound:.9g}, {value:.9g}]")
    return found


@kernel
def total_delay(load: Floats, capacity: Floats) -> float:
    total = 0.0
    for link in range(len(load)):
        if capacity[link] > 0.0:
            used = load[link] / capacity[link]
            bent = min(used, KNEE)
            total += bent / (1.0 - bent) + (used - bent) / (1.0 - KNEE) ** 2
    return total


@kernel
def _slope(load: float, capacity: float) -> float:
    return 1.0 / (capacity * (1.0 - min(load / capacity, KNEE)) ** 2)


@kernel
def _balance(
    src: Ints, dst: Ints, capacity: Floats, pairs: Ints, demand: Floats, nodes: int
) -> tuple[Floats, float]:
    """The loads, and the bound. `pairs` are in the order of their sources."""
    paths = np.full((len(pairs), _SLOTS, nodes), -1, np.int64)  # links, last first, then -1
    flow, load, bound = np.zeros((len(pairs), _SLOTS)), np.zeros(len(src)), 0.0
    distance, via, walk = np.empty(nodes), np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for sweep in range(_SWEEPS):
        for pair in range(len(pairs)):
            if not pair or pairs[pair, 0] != pairs[pair - 1, 0]:
                _search(src, dst, capacity, load, pairs[pair, 0], distance, via)
            walk[:], node, hops = -1, pairs[pair, 1], 0
            while node != pairs[pair, 0]:
                walk[hops], node, hops = via[node], src[via[node]], hops + 1
            if sweep:
                _shift(paths[pair], flow[pair], walk, load, capacity)
            else:
                paths[pair, 0], flow[pair, 0] = walk, demand[pair]
                load[walk[:hops]] += demand[pair]
        tangent = value = total_delay(load, capacity)
        for link in range(len(load)):
            tangent -= _slope(load[link], capacity[link]) * load[link]
        for pair in range(len(pairs)):
            if not pair or pairs[pair, 0] != pairs[pair - 1, 0]:
                _search(src, dst, capacity, load, pairs[pair, 0], distance, via)
            tangent += demand[pair] * distance[pairs[pair, 1]]
        bound = max(bound, tangent)
        if value - bound <= GAP / 2 * value:
            break
    return np.maximum(load, 0.0), bound


@kernel
def _search(
    src: Ints, dst: Ints, capacity: Floats, load: Floats, source: int, distance: Floats, via: Ints
) -> None:
    """Bellman and Ford's shortest paths, by marginal delay."""
    length, changed = np.empty(len(src)), True
    for link in range(len(src)):
        length[link] = _slope(load[link], capacity[link])
    distance[:] = np.inf
    distance[source] = 0.0
    while changed:
        changed = False
        for link in range(len(src)):
            if distance[src[link]] + length[link] < distance[dst[link]]:
                distance[dst[link]], via[dst[link]] = distance[src[link]] + length[link], link
                changed = True


@kernel
def _shift(paths: Ints, flow: Floats, best: Ints, load: Floats, capacity: Floats) -> None:
    """Newton steps from one pair's other paths to `best`, which takes the emptiest slot if new."""
    home, way = int(np.argmin(flow)), np.zeros(len(load))
    for slot in range(len(flow)):
        if flow[slot] > 0.0 and _same(paths[slot], best):
            home = slot
    gained = 0.0
    for slot in range(len(flow)):
        if flow[slot] > 0.0 and not _same(paths[slot], best):
            way[:] = 0.0
            way[best[best >= 0]] += 1.0
            way[paths[slot][paths[slot] >= 0]] -= 1.0
            rise, bend = _derivatives(load, capacity, way, 0.0)
            move = flow[slot] if slot == home else min(max(-rise / bend, 0.0), flow[slot])
            while 0.0 < move < flow[slot] and _derivatives(load, capacity, way, move)[0] < rise / 2:
                move = min(2 * move, flow[slot])  # past the knee the delay is straight
            while slot != home and move and _derivatives(load, capacity, way, move)[0] > -rise / 2:
                move /= 2
            load += move * way
            flow[slot], gained = flow[slot] - move, gained + move
    paths[home] = best
    flow[home] += gained


@kernel
def _same(first: Ints, second: Ints) -> bool:
    hop = 0
    while first[hop] == second[hop] and first[hop] >= 0:
        hop += 1
    return bool(first[hop] == second[hop])


@kernel
def _derivatives(load: Floats, capacity: Floats, way: Floats, move: float) -> tuple[float, float]:
    """The first and the second along `way`, at `move` along it."""
    rise = bend = 0.0
    for link in range(len(load)):
        if way[link]:
            slope = _slope(load[link] + move * way[link], capacity[link])
            rise += way[link] * slope
            bend += 2.0 * slope * np.sqrt(slope / capacity[link])
    return rise, bend
