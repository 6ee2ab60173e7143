"""Rules of thumb for choosing critical flows. Each fills the task's budget."""

import numpy as np
from scipy.sparse import csr_array

from te_gym import Context
from te_gym.benchmark.methods import Policy, works_in
from te_gym.envs.critical_flow_rules import DefaultRouting, flow_budget
from te_gym.envs.critical_flow_scoring import Default
from te_gym.oracles.rerouting import Rerouting, least_change

_HOT_LINKS = 5


@works_in("CriticalFlow-v0")
def top_k(context: Context) -> Policy:
    """The largest demands, as critical flows."""
    return lambda observation: _in_order(observation["demand"])


@works_in("CriticalFlow-v0")
def top_k_critical(context: Context) -> Policy:
    """The largest demands over the default routing's five busiest links, as critical flows."""
    default = DefaultRouting(context.scenario, context.options["default_routing"])
    budget = flow_budget(context.scenario, context.options["max_flows"])

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        demand, capacity = observation["demand"], observation["capacity"]
        shares = _shares(default.under(capacity), len(capacity))
        used = demand @ shares / np.where(capacity > 0, capacity, np.inf)
        place = np.argsort(np.argsort(-used, kind="stable"))
        first = np.where(shares.toarray() > 0, place, len(place)).min(axis=1)  # a flow's busiest
        enough = max(np.sort(first)[max(budget - 1, 0)], _HOT_LINKS - 1)  # more links, if too few
        return _in_order(demand, first <= enough)

    return policy


@works_in("CriticalFlow-v0")
def price_gain(context: Context) -> Policy:
    """The flows that gain most from their cheapest path, at the link prices of the full LP."""
    default = DefaultRouting(context.scenario, context.options["default_routing"])
    paths = context.scenario.paths

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        demand, capacity = (observation[key].astype(float) for key in ("demand", "capacity"))
        now = default.under(capacity)
        active = np.flatnonzero(demand * now.live.any(axis=1))
        problem = Rerouting(active, demand, now.live, 0 * now.splits, capacity, 0 * capacity)
        price = least_change(paths, problem)[1]
        paid = np.asarray(_shares(now, len(capacity)) @ price)
        cheapest = np.where(now.live, paths.total(price), paid[:, None]).min(axis=1)
        saving = np.where(paid - cheapest > 1e-9 * price.max(), paid - cheapest, 0.0)
        return _in_order(demand, demand * saving)

    return policy


def _shares(default: Default, links: int) -> "csr_array[np.float64]":
    return csr_array((default.share, default.link, default.start), (len(default.live), links))


def _in_order(*keys: np.ndarray) -> np.ndarray:
    """An action in (0, 1] that ranks flows by the last key, and its ties by the one before."""
    return np.asarray((np.argsort(np.lexsort(keys)) + 1) / len(keys[0]))
