"""A first-order method on link prices, for programs that are too large for HiGHS.

Any prices prove a bound, and each pair's answer to them is a routing. The answers are smoothed by a
pull toward the previous ones, which makes the bound differentiable, and L-BFGS-B finds its best
prices. Moving the centre of the pull and solving again is the proximal point method, so the
smoothing leaves no bias. Most of the way is covered on a sample of the pairs, drawn by demand.
"""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from te_gym._arrays import Floats
from te_gym.network.trie import restrict
from te_gym.oracles.proof import rounded
from te_gym.oracles.responses import Crowd, at_rest, crowd_of, respond
from te_gym.simulation import tiles
from te_gym.traffic.sampling import sample_pairs

_BITS = 16
_SAMPLED = 16  # pairs for each link
_COARSE = ((1.0, 30), (0.3, 40), (0.1, 60))  # each pull on the sample, and its iterations
_PULL, _ITERATIONS, _ROUNDS = 0.1, 25, 200


def certificates(
    parts: tiles.Tiles, demand: Floats, capacity: Floats, start: Floats | None = None
) -> Iterator[tuple[Floats, Floats]]:
    """Ever better splits and link prices, from the prices `start` if they are given."""
    mlu, shape = parts[0].model.mlu, (len(demand), parts[0].hops.shape[1])
    (_, even, *_), splits, _ = tiles.run(parts, demand, capacity, np.ones(shape))
    crowds = tiles.each(lambda i: crowd_of(parts[i], demand, capacity), parts)
    total = sum(crowd.demand.sum() for crowd in crowds)
    if not total:
        yield splits, np.zeros(len(capacity))
        return
    served = [(crowd.demand / demand[crowd.rows])[:, None] for crowd in crowds]
    # L-BFGS-B magnifies last digits, so those that depend on the user's unit must not reach it.
    crowds = [crowd._replace(demand=rounded(crowd.demand / total, _BITS)) for crowd in crowds]
    room = rounded(capacity / total * (even / 2 if mlu else 1.0), _BITS)
    price = np.zeros(len(capacity)) if start is None else start

    if start is None:
        sample = _Market(_sampled(crowds, _SAMPLED * len(capacity)), room, mlu)
        for pull, iterations in _COARSE:
            price = sample.clear(price, pull, iterations)
    market = _Market(crowds, room, mlu)
    for _ in range(_ROUNDS):
        price = market.clear(price, _PULL, _ITERATIONS)
        for crowd, share in zip(crowds, served, strict=True):
            crowd.centre[:] = crowd.splits
            tiles.scatter(crowd.splits * share, crowd.rows, splits)
        yield splits, market.best_price


def _sampled(crowds: list[Crowd], size: int) -> list[Crowd]:
    taken, chance = sample_pairs(np.concatenate([crowd.demand for crowd in crowds]), size)
    starts = np.cumsum([0, *(len(crowd.rows) for crowd in crowds)])
    sample = []
    for crowd, first, (low, high) in zip(
        crowds, starts, pairwise(np.searchsorted(taken, starts)), strict=False
    ):
        own = taken[low:high] - first
        trie, demand = restrict(crowd.trie, crowd.trie.head[own]), crowd.demand[own]
        sample.append(at_rest(crowd.rows[own], trie, crowd.worth[own], demand / chance[low:high]))
    return sample


@cache
def _libraries() -> Any:
    """Those loaded so far, so scipy.optimize must be imported before the first call."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class _Market:
    """Demands sum to 1, and for MLU `room` is scaled so that the optimum is of order 1."""

    def __init__(self, crowds: list[Crowd], room: Floats, mlu: bool) -> None:
        self._crowds, self._room, self._mlu = crowds, room, mlu
        self._scale = np.sqrt(np.where(room > 0, np.minimum(room, 1.0), 1.0))  # evens the curvature
        self._record, self.best_price = np.inf, np.zeros(len(room))
        self._last = np.zeros(len(room))  # the scaled prices that the crowds have answered

    def clear(self, price: Floats, pull: float, iterations: int) -> Floats:
        """Better prices. The crowds are left with their answers to them."""
        from scipy.optimize import Bounds, minimize

        options: Any = {"maxiter": iterations, "maxfun": 2 * iterations, "ftol": 0.0, "gtol": 0.0}
        start, bounds = price * self._scale, Bounds(0, np.inf)
        # BLAS's idle threads would spin on our cores.
        with _libraries().limit(limits=1, user_api="blas"):
            found = minimize(
                self._dual, start, (pull,), "L-BFGS-B", True, bounds=bounds, options=options
            )
        if (found.x != self._last).any():
            self._dual(found.x, pull)
        return np.asarray(found.x / self._scale)

    def _dual(self, scaled: Floats, pull: float) -> tuple[float, Floats]:
        price, self._last = scaled / self._scale, scaled.copy()
        crowds, loads = self._crowds, np.empty((len(self._crowds), len(price)))
        profits = tiles.each(lambda i: respond(crowds[i], price, pull, self._mlu, loads[i]), crowds)
        (smoothed, best), rent = np.sum(profits, axis=0), float((self._room * price).sum())
        bound = (best / rent if rent else 0.0) if self._mlu else best + rent  # for MLU, negated
        if bound < self._record:
            self._record, self.best_price = bound, price
        # Minimising z**2 / 2 has the optima of minimising z, and a dual with no other constraint.
        value, supply = (rent**2 / 2, rent * self._room) if self._mlu else (rent, self._room)
        return smoothed + value, (supply - loads.sum(axis=0)) / self._scale
