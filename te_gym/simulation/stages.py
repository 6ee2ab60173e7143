"""MegaTE's algorithm 1, class by class, around any first stage."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Floats, Ints, amounts, totals
from te_gym.network import PathSet
from te_gym.scenarios import Scenario
from te_gym.simulation.flow_groups import Groups, build_groups
from te_gym.simulation.inputs import checked_capacity
from te_gym.simulation.packing import pack
from te_gym.simulation.placement import fit, follow
from te_gym.simulation.priority import passing
from te_gym.simulation.subset_sum import ROUNDING
from te_gym.traffic.flows import CLASSES

FirstStage = Callable[[Floats, Floats], Floats]  # (D,) demand and (E,) capacity to (D, K) splits

_LARGE = 0.05  # of the capacity of its widest tunnel
_FLOAT32 = 2.0**-22  # covers the rounding of a volume and of a capacity
_DIGITS = 6


def two_stage(
    scenario: Scenario, volume: ArrayLike, capacity: ArrayLike, first: FirstStage
) -> Ints:
    """(F,) tunnels that overload no link, by MegaTE's algorithm 1.

    For each class, `first` maps its (D,) demand and the (E,) capacity left to (D, K) splits,
    and FastSSP packs the flows into those.

    Two steps are not in the paper. A flow that is large for its tunnels would often miss its pair's
    allocations, and strand them. So those are placed first, and the first stage runs again for the
    others. And a last pass offers the capacity that packing leaves to the rejected flows.
    """
    groups, paths = build_groups(scenario), scenario.paths
    volume = amounts(volume, "volume", groups.pair.shape)
    capacity = checked_capacity(scenario, capacity)
    left = capacity.copy()
    tunnels, (pairs, slots) = np.zeros(len(volume), np.int64), paths.mask.shape
    for level in range(CLASSES):
        flows = groups.flows_of(level)
        pair, size = groups.pair[flows], volume[flows]
        widest, full = (paths.bottleneck(room).max(axis=1)[pair] for room in (left, capacity))
        fits, large = size <= widest * (1 + ROUNDING), size > _LARGE * full
        allocation = _allocate(paths, groups, totals(pair, size * fits, pairs), left, first)
        if (fits & large).any():
            follow(paths._trie, groups, volume, flows[fits & large], allocation, left, tunnels)
            allocation = _allocate(paths, groups, totals(pair, size * ~large, pairs), left, first)
        small, packed = flows[~large], np.zeros_like(tunnels)
        sizes = volume.copy()
        sizes[flows[large]] = 0.0
        pack(groups, sizes, level, allocation, packed, spill=False)
        tunnels[small] = packed[small]
        sent = totals(pair * (slots + 1) + packed[flows], size * ~large, pairs * (slots + 1))
        left = np.maximum(left - paths.load(sent.reshape(pairs, -1)[:, 1:]), 0.0)
        fit(paths._trie, groups, volume, flows[tunnels[flows] == 0], left, tunnels)
    return tunnels


def _allocate(
    paths: PathSet, groups: Groups, demand: Floats, left: Floats, first: FirstStage
) -> Floats:
    """(D, K) flow that fits. If the shortest tunnels have room for all, no stage can do better."""
    live = paths.bottleneck(left) > 0
    slot = np.where(live, groups.length, np.inf).argmin(axis=1)
    flow = np.eye(live.shape[1])[slot] * live * demand[:, None]
    if (paths.load(flow) <= left).all():
        return np.asarray(flow)
    flow = first(demand, left) * demand[:, None]
    return np.asarray(flow * passing(paths, paths.load(flow), left))


def exact_volumes(observation: Mapping[str, Any], unit: float) -> tuple[Floats, Floats]:
    """An observation's volumes and capacities, such that what fits them fits the true ones.

    An observation is float32. If all its values stand for round figures, those are restored, so
    that 6 and 4 fit in 10. If not, the capacities shrink by more than the rounding.
    """
    volume, capacity = (np.asarray(observation[key], float) for key in ("volume", "capacity"))
    if _round_figures(volume[:64] * unit) is not None:
        exact = _round_figures(np.append(volume, capacity) * unit)
        if exact is not None:
            return exact[: len(volume)] / unit, exact[len(volume) :] / unit
    return volume, capacity * (1 - _FLOAT32)


def _round_figures(values: Floats) -> Floats | None:
    step = 10.0 ** (np.floor(np.log10(np.where(values > 0, values, 1.0))) + 1 - _DIGITS)
    rounded = np.rint(values / step) * step
    return rounded if (np.abs(rounded - values) <= values * 2.0**-24).all() else None
