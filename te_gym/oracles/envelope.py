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
        self._usable = (span.live & (span.high > 0)[:, None]).ravel()
        self._owns = csr_array(kron(eye_array(pairs), np.ones((1, slots)), "csr") * self._usable)
        uses = paths.incidence()
        pair, link = (self._owns @ uses).nonzero()
        row, self._path = self._owns[pair].nonzero()
        self._link, pair = link[row].astype(np.int64), pair[row]

        self._on_splits = csr_array(self._owns[pair] * uses.T.tocsr()[self._link])
        row, other = uses[self._path].nonzero()
        where = row, self._link[row] * links + other
        relative = span.capacity[self._link[row]] / span.capacity[other]
        self._on_weights = csr_array((-relative, where), (len(pair), links**2))
        self._totals = csr_array(kron(eye_array(links), np.ones((1, links)), "csr"))

    def solve(self, gap: float) -> tuple[Floats, list[Cut]]:
        """Splits at the centre of the optima, and for each link a matrix that holds them there.

        A program too large to solve exactly gets a first-order method, and a rougher answer.
        """
        rows, paths = self._on_splits.shape
        program = self._program(None, csr_array((0, paths)))
        x, duals = highs.solve_inside(program, None if rows <= _MOST_ROWS else gap / 50)
        return x[:paths].reshape(self._span.live.shape), self._cuts(np.maximum(-duals[:rows], 0.0))

    def solve_within(self, limit: float, rows: "csr_array[np.float64]") -> tuple[Floats, float]:
        """Among splits with a ratio of at most `limit`, the least `max(rows @ splits)`."""
        x = highs.solve_inside(self._program(limit, rows), None)[0]
        return x[: rows.shape[1]].reshape(self._span.live.shape), float(x[-1])

    def _program(self, limit: float | None, more: "csr_array[np.float64]") -> highs.Program:
        """The last column is what is minimised: the ratio, or with a `limit` the top of `more`."""
        (rows, paths), links, extra = self._on_splits.shape, len(self._span.capacity), more.shape[0]
        blocks = [
            [self._on_splits, self._on_weights, None],
            [None, self._totals, csr_array(np.full((links, 1), 0.0 if limit else -1.0))],
            [more, None, csr_array(np.full((extra, 1), -1.0))],
            [self._owns, None, None],
        ]
        cost = np.append(np.zeros(paths + links**2), 1.0)
        upper = np.append(self._usable, np.full(links**2 + 1, np.inf))
        sent = (self._span.high > 0) * 1.0
        least = np.append(np.full(rows + links + extra, -np.inf), sent)
        most = np.r_[np.zeros(rows), np.full(links, limit or 0.0), np.zeros(extra), sent]
        return highs.Program(block_array(blocks, format="csc"), cost, upper, least, most)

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
