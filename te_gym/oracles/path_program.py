"""The linear program over paths, for HiGHS.

The variables are the paths' flows, and for MLU also the utilisation z:

    flow:  max sum(worth * flow)   each pair's flow <= demand   each link's load <= capacity
    MLU:   min z                   each pair's flow == demand   each link's load <= z * capacity
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, hstack, vstack

from te_gym._arrays import Floats, Ints
from te_gym.network import PathSet
from te_gym.network.trie import restrict
from te_gym.oracles import highs
from te_gym.simulation.objective import Model

_PER_HOP = 1e-4
_INSIDE = 5000  # paths, from which the interior-point method is several times the faster


def solve_part(
    paths: PathSet, model: Model, rows: Ints, demand: Floats, capacity: Floats
) -> Floats:
    """The best splits for the pairs `rows` alone, whose demands are `demand`. It is not proven."""
    if not model.mask[rows].any():
        return np.zeros_like(model.worth[rows])
    trie = restrict(model.trie, model.trie.head[rows])
    part = PathSet(paths._network, paths._pairs[rows], trie, None)
    program = PathProgram(part, Model(trie, part.mask, model.worth[rows], model.mlu))
    solver = highs.solve_inside if part.mask.size >= _INSIDE else highs.solve
    found = program.solve(demand, capacity, solver)
    return found[: part.mask.size].reshape(part.mask.shape)


class PathProgram:
    def __init__(self, paths: PathSet, model: Model) -> None:
        self.paths, self.model, self.full = paths, model, paths._network.capacity

    def basis_for(self, demand: Floats) -> highs.Basis:
        """Of the many optimal bases, one on short paths: it halves the pivots to other matrices."""
        program = self._program(demand, self.full)[0]
        hops = self.paths.total(np.ones(len(self.full)))[self.model.mask]
        nudge = _PER_HOP * np.pad(hops, (0, len(program.cost) - len(hops)))
        short = highs.optimal_basis(program._replace(cost=program.cost + nudge))
        return highs.optimal_basis(program, short)

    @cached_property
    def _matrix(self) -> "csc_array[np.float64]":
        """A row per pair and then per link; a column per path, and for MLU a last one for z."""
        pairs, links = len(self.model.mask), len(self.full)
        owner = np.nonzero(self.model.mask)[0]
        columns = np.arange(len(owner))
        owns = csc_array((np.ones(len(owner)), (owner, columns)), shape=(pairs, len(owner)))
        uses = self.paths.incidence()[np.flatnonzero(self.model.mask)].T
        matrix = vstack([owns, uses], format="csc")
        if self.model.mlu:
            z = csc_array(np.r_[np.zeros(pairs), np.ones(links)][:, None])
            matrix = hstack([matrix, z], format="csc")
        return csc_array(matrix)

    def _program(self, demand: Floats, capacity: Floats) -> tuple[highs.Program, float]:
        """The program, and the unit of its flows, which brings the optimum to order 1 or more."""
        mask, links = self.model.mask, len(capacity)
        narrowest = self.paths.bottleneck(capacity)
        upper, widest = np.where(narrowest[mask] > 0, np.inf, 0.0), narrowest.max(axis=1)
        if not self.model.mlu:
            unit = float(np.minimum(demand, widest).max()) or 1.0
            limit = np.minimum(np.concatenate([demand, capacity]) / unit, 2.0 * mask.size)
            cost, free = -self.model.worth[mask], np.full(len(limit), -np.inf)
            return highs.Program(self._matrix, cost, upper, free, limit), unit
        routed = np.where(widest > 0, demand, 0.0)
        hardest = int(np.argmax(routed / np.where(widest > 0, widest, 1.0)))
        unit = float(routed[hardest]) or 1.0
        relative = np.where(capacity > 0, capacity / (widest[hardest] or 1.0), 1.0)
        matrix = self._matrix.copy()
        matrix.data[-links:] = -relative
        cost = np.append(np.zeros(len(upper)), 1.0)
        low = np.concatenate([routed / unit, np.full(links, -np.inf)])
        high = np.concatenate([routed / unit, np.zeros(links)])
        return highs.Program(matrix, cost, np.append(upper, np.inf), low, high), unit

    def solve(
        self,
        demand: Floats,
        capacity: Floats,
        solver: Callable[[highs.Program], tuple[Floats, Floats]] = highs.solve,
    ) -> Floats:
        """The splits and then the link prices, flat. A pair with no demand takes its first path."""
        program, unit = self._program(demand, capacity)
        x, duals = solver(program)
        mask = self.model.mask
        splits = np.zeros(mask.shape)
        splits[mask] = x[: len(x) - self.model.mlu] * unit
        wanted = np.where(demand > 0, demand, np.inf)[:, None]
        splits = np.clip(splits, 0.0, wanted) / wanted
        splits[demand == 0, 0] = 1.0
        return np.concatenate([splits.ravel(), np.maximum(-duals[len(mask) :], 0.0)])
