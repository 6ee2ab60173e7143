"""Rules of thumb for choosing critical flows. Each fills the task's budget."""

from typing import Any

import numpy as np

from te_gym import Context, oracles
from te_gym.methods import Policy, works_in

_HOT_LINKS = 5
_SHARPNESS = 3.0
_TRIALS = 8


@works_in("CriticalFlow-v0")
def top_k(context: Context) -> Policy:
    """The largest demands, as critical flows."""
    return lambda observation: _in_order(observation["demand"])


@works_in("CriticalFlow-v0")
def top_k_critical(context: Context) -> Policy:
    """The largest demands over the default routing's five busiest links, as critical flows."""
    default_routing, budget = _rules(context)

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        demand, capacity = observation["demand"], observation["capacity"]
        shares = default_routing(capacity)[1]
        used = demand @ shares / np.where(capacity > 0, capacity, np.inf)
        place = np.argsort(np.argsort(-used, kind="stable"))
        first = np.where(shares.toarray() > 0, place, len(place)).min(axis=1)  # a flow's busiest
        enough = max(np.sort(first)[max(budget - 1, 0)], _HOT_LINKS - 1)  # more links, if too few
        return _in_order(demand, first <= enough)

    return policy


@works_in("CriticalFlow-v0")
def price_gain(context: Context) -> Policy:
    """The flows that gain most by moving to their cheapest path, at link prices from the LP."""
    (default_routing, budget), paths = _rules(context), context.scenario.paths

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        capacity = observation["capacity"].astype(float)
        live, room = paths.bottleneck(capacity) > 0, np.where(capacity > 0, capacity, np.inf)
        demand = observation["demand"].astype(float) * live.any(axis=1)
        splits, shares = default_routing(capacity)

        def ranking(price: np.ndarray) -> np.ndarray:
            paid = np.asarray(shares @ price)
            cheapest = np.where(live, paths.total(price), paid[:, None]).min(axis=1)
            return _in_order(demand, demand * (paid - cheapest).clip(min=0))

        # One solve prices only its own bottlenecks, and a choice that relieves them makes others.
        # So prices start from the default routing's load, and each trial choice adds its own.
        used = demand @ shares / room
        price = np.exp(_SHARPNESS * used / (used.max() or 1.0)) / room
        price /= price @ capacity or 1.0
        for _ in range(_TRIALS):
            chosen = np.argsort(np.argsort(-ranking(price))) < budget
            rest = (demand * ~chosen) @ shares
            more = oracles.reroute(
                context.scenario,
                demand * chosen,
                capacity=capacity,
                previous=splits,
                background=rest,
            )[1]
            price += more / (more @ capacity or 1.0)
        return ranking(price)

    return policy


def _rules(context: Context) -> tuple[Any, int]:
    """The environment's `default_routing`, and how many flows may be critical."""
    env: Any = context.make_env().unwrapped
    most, pairs = context.options["max_flows"], len(context.scenario.pairs)
    return env.default_routing, pairs if most is None else min(most, pairs)


def _in_order(*keys: np.ndarray) -> np.ndarray:
    """An action in (0, 1] that ranks flows by the last key, and its ties by the one before."""
    return np.asarray((np.argsort(np.lexsort(keys)) + 1) / len(keys[0]))
