"""The master program of the cutting planes in `ranges`."""

import numpy as np
from scipy.sparse import csc_array, csr_array, hstack, vstack

from te_gym._arrays import Floats
from te_gym.oracles import highs
from te_gym.oracles.adversary import Range

_IDLE = 10  # solves for which a row may be slack before it is dropped
_CHARGE = 1e-3  # the least cost that HiGHS is shown, well above its tolerance


class Master:
    """The least ratio that the cuts allow, plus a small charge for leaving the anchor.

    Its columns are what each path gains on the anchor, what each loses, and the ratio.
    """

    def __init__(self, span: Range, anchor: Floats, gap: float) -> None:
        self._span, self._anchor = span, anchor.ravel()
        active = span.high > 0
        movable = (span.live & active[:, None]).ravel()
        self._gains, self._loses = np.flatnonzero(movable), np.flatnonzero(movable * self._anchor)
        paths = np.append(self._gains, self._loses)
        signs = np.repeat([1.0, -1.0], [len(self._gains), len(self._loses)])
        self._change = csr_array((signs, (paths, np.arange(len(paths)))), (anchor.size, len(paths)))
        where = paths // anchor.shape[1], np.arange(len(paths))
        balance = csc_array((signs, where), (len(anchor), len(paths) + 1))
        # All charges together are at most half of the gap, so they cannot keep it from closing.
        cost = np.append((signs > 0) * gap / 2 / active.sum(), 1.0)
        upper = np.concatenate([np.full(len(self._gains), np.inf), self._anchor[self._loses]])
        zero = np.zeros(len(anchor))
        cost *= _CHARGE / cost.min(where=cost > 0, initial=1.0)
        self._lp = highs.Growing(highs.Program(balance, cost, np.append(upper, np.inf), zero, zero))
        self._rows = csr_array((0, anchor.size))
        self._idle = np.zeros(0, np.int64)

    def __len__(self) -> int:
        return len(self._idle)

    def add(self, cuts: "csr_array[np.float64]", splits: Floats, ratio: float) -> bool:
        """Take in the rows of `cuts` that `splits` and `ratio` break. False if there are none."""
        broken = np.flatnonzero(np.asarray(cuts @ splits.ravel()) > ratio * (1 + 1e-9))
        if not len(broken):
            return False
        rows = cuts[broken]
        in_columns = hstack(
            [rows @ self._change, csr_array(np.full((len(broken), 1), -1.0))], "csr"
        )
        self._lp.add_rows(csr_array(in_columns), 1.0 - np.asarray(rows @ self._anchor))
        self._rows = csr_array(vstack([self._rows, rows], "csr"))
        self._idle = np.append(self._idle, np.zeros(len(broken), np.int64))
        return True

    def solve(self) -> tuple[Floats, float, float]:
        """Splits, their ratio on the cuts, and a bound on any splits' ratio.

        The bound holds for any weights on the cuts: it is their weighted mean when each pair takes
        the path that they charge least.
        """
        live = self._span.live
        x, duals = self._lp.solve()
        splits = as_splits((self._anchor + self._change @ x[:-1]).reshape(live.shape))
        weight = np.maximum(-duals[len(live) :], 0.0)
        charge = np.where(live, (self._rows.T @ weight).reshape(live.shape), np.inf).min(axis=1)
        bound = charge[live.any(axis=1)].sum() / weight.sum() if weight.any() else 1.0
        self._idle = np.where(weight > 0, 0, self._idle + 1)
        if (stale := self._idle > _IDLE).any():
            self._lp.drop_rows(len(live) + np.flatnonzero(stale))
            self._rows, self._idle = self._rows[np.flatnonzero(~stale)], self._idle[~stale]
        return splits, 1.0 + x[-1], float(bound)


def as_splits(shares: Floats) -> Floats:
    """Rows that sum to 1, or to 0, free of a solver's dust."""
    shares = np.where(shares > 1e-9, shares, 0.0)
    return np.asarray(shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-9))
