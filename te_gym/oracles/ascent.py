"""A first-order method on link prices, for programs that are too large for HiGHS.

Any prices prove a bound, and each pair's answer to them is a routing. The answers are smoothed by a
pull toward the previous ones, which makes the bound differentiable, and L-BFGS-B finds its best
prices. Moving the centre of the pull and solving again is the proximal point method, so the
smoothing leaves no bias. Most of the way is covered on a sample of the pairs, drawn by demand.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize
from threadpoolctl import ThreadpoolController

from te_gym._arrays import Floats, Indices, Ints
from te_gym._threads import in_parallel
from te_gym.network.trie import restrict
from te_gym.oracles.proof import rounded
from te_gym.oracles.responses import Crowd, respond, servable
from te_gym.simulation import kernels
from te_gym.simulation.objective import Model

_libraries = cache(ThreadpoolController)

_CROWDS = 4  # fixed, so that sums do not depend on the number of threads
_PAIRS_A_THREAD = 5000
_BITS = 16
_SAMPLED = 16  # pairs for each link
_COARSE = ((1.0, 30), (0.3, 40), (0.1, 60))  # each pull on the sample, and its iterations
_PULL, _ITERATIONS, _ROUNDS = 0.1, 25, 200


def certificates(
    model: Model, demand: Floats, capacity: Floats, start: Floats | None = None
) -> Iterator[tuple[Floats, Floats]]:
    """Ever better splits and link prices, from the prices `start` if they are given."""
    work = kernels.new_work(model, len(capacity))
    even = kernels.run(model, demand, capacity, np.ones(model.mask.shape), work)[1]
    head, splits = model.trie.head * work.live, work.splits
    asked, demand = demand, servable(model, demand, capacity)
    rows = np.flatnonzero(demand * head.any(axis=1))
    if not len(rows):
        yield splits, np.zeros(len(capacity))
        return
    rows = rows[np.argsort(head[rows].max(axis=1), kind="stable")]
    # L-BFGS-B magnifies last digits, so those that depend on the user's unit must not reach it.
    total = demand[rows].sum()
    share = rounded(demand[rows] / total, _BITS)
    room = rounded(capacity / total * (even / 2 if model.mlu else 1.0), _BITS)
    price = np.zeros(len(capacity)) if start is None else start

    if start is None:
        sample = _Market(model, head, room, *_sample(rows, share, _SAMPLED * len(capacity)))
        for pull, iterations in _COARSE:
            price = sample.clear(price, pull, iterations)
    market = _Market(model, head, room, rows, share)
    for _ in range(_ROUNDS):
        price = market.clear(price, _PULL, _ITERATIONS)
        for crowd in market.crowds:
            crowd.centre[:] = crowd.splits
            splits[crowd.rows] = crowd.splits * (demand[crowd.rows] / asked[crowd.rows])[:, None]
        yield splits, market.best_price


def _sample(rows: Ints, share: Floats, size: int) -> tuple[Ints, Floats]:
    """Every large pair, and evenly spaced small ones that each stand for their neighbours."""
    if len(rows) <= size:
        return rows, share
    least = 1 / size
    for _ in range(8):
        least *= np.minimum(share / least, 1.0).sum() / size
    chance = np.minimum(share / least, 1.0)
    taken = np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0.0) > 0
    return rows[taken], (share / chance)[taken]


class _Market:
    """Demands sum to 1, and for MLU `room` is scaled so that the optimum is of order 1."""

    def __init__(
        self, model: Model, head: Indices, room: Floats, rows: Ints, share: Floats
    ) -> None:
        self._mlu, self._room, self.crowds = model.mlu, room, []
        for part, demand in zip(*(np.array_split(x, _CROWDS) for x in (rows, share)), strict=True):
            trie = restrict(model.trie, head[part])
            zeros = np.zeros(trie.head.shape)
            worth, values = zeros if model.mlu else model.worth[part], np.empty(len(trie.link))
            self.crowds.append(Crowd(part, trie, worth, demand, zeros.copy(), zeros.copy(), values))
        self._least = _CROWDS * _PAIRS_A_THREAD // len(rows) + 1
        self._scale = np.sqrt(np.where(room > 0, np.minimum(room, 1.0), 1.0))  # evens the curvature
        self._record, self.best_price = np.inf, np.zeros(len(room))
        self._last = np.zeros(len(room))  # the scaled prices that the crowds have answered

    def clear(self, price: Floats, pull: float, iterations: int) -> Floats:
        """Better prices. The crowds are left with their answers to them."""
        options: Any = {"maxiter": iterations, "maxfun": 2 * iterations, "ftol": 0.0, "gtol": 0.0}
        start, bounds = price * self._scale, Bounds(0, np.inf)
        with _libraries().limit(
            limits=1, user_api="blas"
        ):  # its idle threads would spin on our cores
            found = minimize(
                self._dual, start, (pull,), "L-BFGS-B", True, bounds=bounds, options=options
            )
        if (found.x != self._last).any():
            self._dual(found.x, pull)
        return np.asarray(found.x / self._scale)

    def _dual(self, scaled: Floats, pull: float) -> tuple[float, Floats]:
        price, self._last = scaled / self._scale, scaled.copy()
        loads, profits = np.empty((_CROWDS, len(price))), np.empty((_CROWDS, 2))

        def job(start: int, stop: int) -> None:
            for i in range(start, stop):
                profits[i] = respond(self.crowds[i], price, pull, self._mlu, loads[i])

        in_parallel(job, _CROWDS, self._least)
        (smoothed, best), rent = profits.sum(axis=0), float((self._room * price).sum())
        bound = (best / rent if rent else 0.0) if self._mlu else best + rent  # for MLU, negated
        if bound < self._record:
            self._record, self.best_price = bound, price
        # Minimising z**2 / 2 has the optima of minimising z, and a dual with no other constraint.
        value, supply = (rent**2 / 2, rent * self._room) if self._mlu else (rent, self._room)
        return smoothed + value, (supply - loads.sum(axis=0)) / self._scale
