"""FlexDATE's equation 10: the rows that hold a routing's ratio down on every matrix.

For each link e there is a weight on every link f. A pair may put no more of itself on e than the
weight of any of its paths, and e's weights sum to at most the ratio. Only the pairs that have a
path over e need rows for it, which leaves a twentieth of the paper's program on a large network.
"""

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array, kron

from te_gym._arrays import Floats
from te_gym.network import PathSet
from te_gym.oracles import highs
from te_gym.oracles.adversary import Cut, Range

_MOST_ROWS = 250_000  # for the interior-point method


class Envelope:
    """`on_splits @ splits + on_weights @ weights <= 0`, and `totals @ weights <= ratio`."""

    def __init__(self, paths: PathSet, span: Range) -> None:
        self._paths, self._span = paths, span
        (pairs, slots), links = span.live.shape, len(span.capacity)
        self.usable = (span.live & (span.high > 0)[:, None]).ravel()
        self.owns = csr_array(kron(eye_array(pairs), np.ones((1, slots)), "csr") * self.usable)
        uses = paths.incidence()
        pair, link = (self.owns @ uses).nonzero()
        row, self._path = self.owns[pair].nonzero()
        self._link, pair = link[row].astype(np.int64), pair[row]

        self.on_splits = csr_array(self.owns[pair] * uses.T.tocsr()[self._link])
        row, other = uses[self._path].nonzero()
        where = row, self._link[row] * links + other
        relative = span.capacity[self._link[row]] / span.capacity[other]
        self.on_weights = csr_array((-relative, where), (len(pair), links**2))
        self.totals = csr_array(kron(eye_array(links), np.ones((1, links)), "csr"))

    def solve(self, gap: float) -> tuple[Floats, list[Cut]]:
        """Splits at the centre of the optima, and for each link a matrix that holds them there.

        A program too large to solve exactly gets a first-order method, and a rougher answer.
        """
        (rows, paths), links = self.on_splits.shape, len(self._span.capacity)
        ratio = csr_array(np.full((links, 1), -1.0))
        blocks = [
            [self.on_splits, self.on_weights, None],
            [None, self.totals, ratio],
            [self.owns, None, None],
        ]
        cost = np.append(np.zeros(paths + links**2), 1.0)
        upper = np.append(self.usable, np.full(links**2 + 1, np.inf))
        sent = (self._span.high > 0) * 1.0
        limits = np.r_[np.full(rows + links, -np.inf), sent], np.r_[np.zeros(rows + links), sent]
        program = highs.Program(block_array(blocks, format="csc"), cost, upper, *limits)
        x, duals = highs.solve_inside(program, None if rows <= _MOST_ROWS else gap / 50)
        return x[:paths].reshape(self._span.live.shape), self._cuts(np.maximum(-duals[:rows], 0.0))

    def _cuts(self, flows: Floats) -> list[Cut]:
        """The duals of a link's rows are flows on the paths, which their own MLU scales to 1."""
        capacity, shape, cuts = self._span.capacity, self._span.live.shape, []
        for link in np.unique(self._link[flows > 0]).tolist():
            own = self._link == link
            flow = np.zeros(shape)
            flow.flat[self._path[own]] = flows[own] / flows[own].max()
            mlu = (self._paths.load(flow)[capacity > 0] / capacity[capacity > 0]).max()
            cuts.append(Cut(link, flow.sum(axis=1) / mlu))
        return cuts
