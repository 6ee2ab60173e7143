"""From the model's bids to a choice of critical flows, by trying a few in the real program."""

from typing import Any, NamedTuple

import numpy as np

from te_gym import Scenario, oracles

_REPAIRS = 4
_CAUTION = 0.7  # of the penalty; a swap disturbs once, but may pay for many steps


class Outcome(NamedTuple):
    chosen: np.ndarray
    mlu: float
    moved: float  # the disturbance
    away: np.ndarray  # (D,) the traffic that is off the default routing
    gain: np.ndarray  # (D,) what leaving the default routing would save, at the program's prices


class Trials:
    """Of one observation."""

    def __init__(
        self, scenario: Scenario, default_routing: Any, budget: int, seen: dict[str, np.ndarray]
    ) -> None:
        self._scenario, self._budget, self._seen = scenario, budget, seen
        self._demand, self._capacity = seen["demand"].astype(float), seen["capacity"].astype(float)
        self._default, self._shares = default_routing(self._capacity)
        self._live = scenario.paths.bottleneck(self._capacity) > 0
        self._total, self._known = self._demand.sum() or 1.0, set[bytes]()

    def best(self, bids: np.ndarray, penalty: float) -> np.ndarray:
        """The choice in force competes with itself after 1, 2, 4, ... swaps: first for the highest
        bids, and then for the flows that the winner's prices ask for."""
        held = self._seen["previous_critical"] > 0
        tried, cost = [self._try(held)], _CAUTION * penalty

        def winner() -> Outcome:
            least = min(one.mlu for one in tried)  # which stands for the optimum
            return max(tried, key=lambda one: least / (one.mlu or 1.0) - cost * one.moved)

        wanted = np.zeros_like(held)
        wanted[np.argsort(-bids, kind="stable")[: self._budget]] = True
        tried += self._swaps(held, bids, int((wanted & ~held).sum()), bids)
        for _ in range(_REPAIRS):
            # One solve prices only its own bottlenecks, so the other trials have a say too.
            best = winner()
            claim = best.gain + np.mean([one.gain for one in tried], axis=0)
            rivals = min(int(((claim > 0) & ~best.chosen).sum()), self._budget // 4 + 1)
            tried += self._swaps(best.chosen, claim, rivals, best.away + 1e-9 * self._total * bids)
        return winner().chosen

    def _swaps(
        self, held: np.ndarray, claim: np.ndarray, most: int, right: np.ndarray
    ) -> list[Outcome]:
        """Rivals come in by their `claim`, and holders stay by their `right`."""
        rivals, holders = (
            np.flatnonzero(among)[np.argsort(-by[among], kind="stable")]
            for among, by in ((~held, claim), (held, right))
        )
        counts = sorted({most, *(2**i for i in range(most.bit_length()))} - {0})
        choices = (np.r_[rivals[:count], holders][: self._budget] for count in counts)
        masks = (np.isin(np.arange(len(held)), flows) for flows in choices)
        return [self._try(mask) for mask in masks if mask.tobytes() not in self._known]

    def _try(self, chosen: np.ndarray) -> Outcome:
        self._known.add(chosen.tobytes())
        demand, capacity, paths = self._demand, self._capacity, self._scenario.paths
        before, rest = self._seen["previous_splits"], (demand * ~chosen) @ self._shares
        splits, price = oracles.reroute(
            self._scenario, demand * chosen, capacity=capacity, previous=before, background=rest
        )
        load, paid = rest + paths.load(splits * demand[:, None]), self._shares @ price
        after = np.where(chosen[:, None], splits, self._default)
        cheapest = np.where(self._live, paths.total(price), paid[:, None]).min(axis=1)
        return Outcome(
            chosen,
            (load / np.where(capacity > 0, capacity, np.inf)).max(),
            demand @ (before - after).clip(min=0).sum(axis=1) / self._total,
            demand * np.abs(after - self._default).sum(axis=1),
            demand * (paid - cheapest).clip(min=0) / (price @ capacity or 1.0),
        )
