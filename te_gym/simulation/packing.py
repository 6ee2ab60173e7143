"""From what each tunnel should carry to a tunnel for each flow: MegaTE's MaxEndpointFlow."""

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Floats, Ints, amounts, finite, floats
from te_gym._compile import kernel
from te_gym._threads import in_parallel
from te_gym.scenarios import Scenario
from te_gym.simulation.flow_groups import Groups, build_groups
from te_gym.simulation.simulator import simulate
from te_gym.simulation.subset_sum import EPSILON, ROUNDING, choose, new_table
from te_gym.traffic.flows import CLASSES

_FLOWS_A_THREAD = 20_000


def pack_flows(
    scenario: Scenario, volume: ArrayLike, splits: ArrayLike, *, capacity: ArrayLike | None = None
) -> Ints:
    """(F,) a tunnel from 1 to K for each of the scenario's flows, or 0, that follows `splits`.

    FastSSP fills a pair's tunnels, shortest first, each up to its share of the class's demand. A
    flow that is left over, but fits in all the room that is left, takes the tunnel with the most.
    So a row that sums to 1 sends every flow.

    Args:
        volume: (F,) such as `scenario.traffic.volume(step)`.
        splits: (D, K), or (D, 3, K) with a row for each class. They are read as in `simulate`.
        capacity: (E,) tells which tunnels are down.
    """
    groups, (pairs, slots) = build_groups(scenario), scenario.paths.mask.shape
    volume, given = amounts(volume, "volume", groups.pair.shape), floats(splits, "splits")
    given = finite(given, "splits", (pairs, slots) if given.ndim == 2 else (pairs, CLASSES, slots))
    tunnels = np.zeros(len(volume), np.int64)
    for level, demand in enumerate(groups.demand(volume)):
        asked = given if given.ndim == 2 else given[:, level]
        shares = simulate(scenario, demand, asked, capacity=capacity).splits
        pack(groups, volume, level, shares * demand[:, None], tunnels, spill=True)
    return tunnels


def pack(
    groups: Groups, volume: Floats, level: int, allocation: Floats, tunnels: Ints, *, spill: bool
) -> None:
    """Writes the `tunnels` of class `level + 1`. Without `spill`, no `allocation` is passed."""
    start = groups.start[level * len(allocation) : (level + 1) * len(allocation) + 1]

    def some(low: int, high: int) -> None:
        first, stop = np.searchsorted(start, start[0] + np.array([low, high]))
        own = start[first : stop + 1], groups.rank[first:stop], allocation[first:stop]
        _pack(*own, groups.order, volume, spill, tunnels)

    in_parallel(some, int(start[-1] - start[0]), _FLOWS_A_THREAD)


@kernel
def _pack(
    start: Ints,
    rank: Ints,
    allocation: Floats,
    order: Ints,
    volume: Floats,
    spill: bool,
    tunnels: Ints,
) -> None:
    if not len(rank):
        return
    most = np.diff(start).max()
    table, taken, room = new_table(most, EPSILON), np.empty(most, np.bool_), np.empty(rank.shape[1])
    for pair in range(len(rank)):
        total, slot = 0.0, -1
        for i in range(start[pair], start[pair + 1]):
            total += volume[order[i]]
        for place in range(len(room) - 1, -1, -1):
            slot = rank[pair, place] if allocation[pair, rank[pair, place]] > 0.0 else slot
        if slot < 0 or total <= allocation[pair, slot] * (1.0 + ROUNDING):  # nothing to choose
            for i in range(start[pair], start[pair + 1]):
                tunnels[order[i]] = slot + 1
            continue

        flows = order[start[pair] : start[pair + 1]]
        flows = flows[np.argsort(-volume[flows])]
        sizes, left = volume[flows], len(flows)
        for slot in rank[pair]:
            room[slot] = 0.0
            if left and allocation[pair, slot] > 0.0:
                room[slot] = choose(sizes[:left], allocation[pair, slot], table, taken[:left])
                count, left = left, 0
                for i in range(count):
                    tunnels[flows[i]] = (slot + 1) * taken[i]
                    flows[left], sizes[left] = flows[i], sizes[i]
                    left += not taken[i]
        for i in range(left if spill else 0):
            if sizes[i] <= room.sum():
                slot = int(np.argmax(room))
                tunnels[flows[i]], room[slot] = slot + 1, room[slot] - sizes[i]
