"""TEAVAR* (Bogle et al., SIGCOMM 2019), in its total-flow form: reserve against likely failures."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import block_array, csc_array, csr_array, eye_array

from te_gym import Context, Network, oracles
from te_gym.errors import InputError
from te_gym.methods import Policy, random_stream, works_in

AVAILABILITY = 0.99
_SHAPE, _SCALE = 0.8, 1e-3  # of the Weibull law of a link's chance of failure
_MOST_ENTRIES = 2 * 10**7  # failures times paths


@works_in("Allocation-v0", kind="solver")
def teavar(context: Context) -> Policy:
    """Admits what it can deliver 99% of the time, when links fail at random; for small networks."""
    if context.options["objective"] != "flow":
        raise InputError(
            f'teavar serves the "flow" objective, not "{context.options["objective"]}"'
        )
    paths, (pairs, slots) = context.scenario.paths, context.scenario.paths.mask.shape
    up, chance = likely_failures(
        context.scenario.network, context.seed, _MOST_ENTRIES // paths.mask.size
    )
    survives = np.array([paths.bottleneck(links) > 0 for links in up])

    # Failures that leave a pair the same paths share one variable for its shortfall.
    owners = np.broadcast_to(np.arange(pairs)[:, None], (len(up), pairs, 1))
    cases, case_of = np.unique(
        np.concatenate([owners, survives], -1).reshape(-1, slots + 1), axis=0, return_inverse=True
    )
    case, slot = np.nonzero(cases[:, 1:])
    left = csr_array(
        (np.ones(len(case)), (case, cases[case, 0] * slots + slot)), (len(cases), paths.mask.size)
    )
    sums = csr_array((np.ones(case_of.size), case_of.ravel(), np.arange(len(up) + 1) * pairs))
    # The columns are reservations, shortfalls, each failure's excess loss, and the value at risk.
    blocks: Any = [
        [paths.incidence().T, None, None, None],
        [-left, -eye_array(len(cases)), None, None],
        [None, sums, -eye_array(len(up)), csr_array(-np.ones((len(up), 1)))],
    ]
    matrix, risk = csc_array(block_array(blocks)), 1 - AVAILABILITY
    cost = np.r_[
        np.zeros(paths.mask.size + len(cases)), chance / risk, 1 - (1 - chance.sum()) / risk
    ]
    upper = np.r_[
        np.where(paths.mask.ravel(), np.inf, 0), np.full(len(cost) - paths.mask.size, np.inf)
    ]

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        demand, capacity = (observation[key].astype(float) for key in ("demand", "capacity"))
        limits = np.r_[capacity, -demand[cases[:, 0]], np.zeros(len(up))]
        found = oracles.linear_program(cost, matrix, limits, upper)
        reserved = found[: paths.mask.size].reshape(pairs, slots).clip(min=0)
        admitted = np.minimum(demand, sure_of((survives * reserved).sum(-1), chance))
        whole = demand * reserved.sum(axis=1)
        return np.asarray(reserved * (admitted / np.where(whole > 0, whole, 1))[:, None])

    return policy


def sure_of(carried: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """For each column of (failures, D) `carried`, the most that it reaches often enough."""
    order = np.argsort(-carried, axis=0, kind="stable")
    reached = (np.cumsum(chance[order], axis=0) >= AVAILABILITY).argmax(axis=0)
    return np.take_along_axis(np.take_along_axis(carried, order, 0), reached[None], 0).ravel()


def likely_failures(network: Network, seed: int, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Which links are up in each, and its chance. The rest hold under half of the allowed risk."""
    ends = np.sort([network.src, network.dst], axis=0)
    fibre = np.unique(ends[0] * network.num_nodes + ends[1], return_inverse=True)[1]  # two-way
    fails = _SCALE * random_stream("teavar", seed % 2**32).weibull(_SHAPE, fibre.max() + 1)
    odds, cutoff = fails / (1 - fails), 1.0

    def above(failed: tuple[int, ...], chance: float) -> Iterator[tuple[tuple[int, ...], float]]:
        yield failed, chance
        for link in range(max(failed, default=-1) + 1, len(odds)):
            if chance * odds[link] >= cutoff:
                yield from above((*failed, link), chance * odds[link])

    while True:
        found = dict(above((), float(np.prod(1 - fails))))
        if len(found) > most:
            raise InputError("this network has too many likely failures for teavar's program")
        if sum(found.values()) >= 1 - (1 - AVAILABILITY) / 2:
            return np.array([~np.isin(fibre, failed) for failed in found]), np.array(
                [*found.values()]
            )
        cutoff /= 2
