"""Solving anew for all pairs, on the latest traffic seen, as if it would repeat."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from te_gym import Context, Scenario, oracles
from te_gym.methods import Policy, with_options, works_in


@works_in("RangeRouting-v0")
def mcf(context: Context) -> Policy:
    """The least MLU on any paths for the last interval's mean."""
    return _for_last_interval(context, partial(oracles.any_path_routing, context.scenario))


@works_in("RangeRouting-v0")
def past_range(context: Context) -> Policy:
    """Range routing, to 1%, over the matrices in view."""
    return _over_range(context, 0.01, lambda observation: observation["history"])


@works_in("RangeRouting-v0", kind="solver")
def range_target(context: Context) -> Policy:
    """The routing that LARRI imitates. It sees the future, and is marked clairvoyant."""
    gap = 1e-3 if len(context.scenario.pairs) <= 600 else 1e-2  # that of `te_gym.range_targets`
    return _over_range(context, gap, lambda seen: np.vstack([seen["history"][-1], seen["future"]]))


range_target.clairvoyant = True  # type: ignore[attr-defined]


def _over_range(context: Context, gap: float, matrices_of: Policy) -> Policy:
    scenario, toward = context.scenario, oracles.oblivious_splits(context.scenario)

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        matrices, capacity = matrices_of(observation), observation["capacity"]
        low, high = matrices.min(axis=0), matrices.max(axis=0)
        return oracles.range_routing(
            scenario, low, high, gap, capacity=capacity, toward=toward, cache=False
        ).splits

    return policy


def _for_last_interval(context: Context, solve: Callable[..., object]) -> Policy:
    def policy(observation: dict[str, np.ndarray]) -> object:
        last = observation["history"][-context.options["horizon"] :].astype(float)
        return solve(last.mean(axis=0), capacity=observation["capacity"])

    return policy


@works_in("CriticalFlow-v0", "RangeRouting-v0")
def smore(context: Context) -> Policy:
    """All flows rerouted for the latest traffic seen, to whichever optimum the solver finds."""
    if "max_flows" in context.options:  # the environment does the rerouting
        return with_options(_all, max_flows=None, tie_break="solver")
    solve = partial(oracles.optimum, context.scenario, objective="mlu", cache=False)
    return _for_last_interval(context, lambda demand, **more: solve(demand, **more).splits)


@works_in("RangeRouting-v0")
def smore_least_load(context: Context) -> Policy:
    """`smore` with `mcf`'s tie-break: of the optima, one with the least total load."""
    return _for_last_interval(context, partial(least_load_splits, context.scenario))


def least_load_splits(scenario: Scenario, demand: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """(D, K) of the splits with the least MLU, those that load the links least in all."""
    paths, capacity = scenario.paths, capacity.astype(float)
    best = oracles.optimum(scenario, demand, "mlu", capacity=capacity, cache=False)
    pair, slot = np.nonzero((paths.bottleneck(capacity) > 0) & (demand[:, None] > 0))
    if not len(pair):
        return best.splits
    load = diags_array(demand[pair]) @ paths.incidence()[pair * paths.mask.shape[1] + slot]
    used = diags_array(1 / (best.value * np.where(capacity > 0, capacity, 1))) @ load.T
    owner = np.unique(pair, return_inverse=True)[1]
    sent = csr_array((np.ones(len(pair)), (owner, np.arange(len(pair)))))
    limits = np.r_[np.full(len(capacity), 1 + 1e-7), -np.ones(sent.shape[0])]
    weight = scenario.network.weight  # it settles ties between paths of as many hops
    cost, splits = load @ (1 + 1e-4 * weight / weight.max()), best.splits.copy()
    found = oracles.linear_program(
        cost / cost.mean(), vstack([used, -sent]), limits, np.ones_like(cost)
    )
    splits[pair, slot] = found.clip(min=0)
    return splits


@works_in("CriticalFlow-v0", kind="solver")
def least_change_lp(context: Context) -> Policy:
    """All flows rerouted at each step, to the optimum that moves the least traffic."""
    return with_options(_all, max_flows=None, tie_break="least-change")


def _all(observation: dict[str, np.ndarray]) -> np.ndarray:
    return np.ones_like(observation["demand"])
