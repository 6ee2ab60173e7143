"""Routing the next interval as if it would repeat the recent past."""

from collections.abc import Callable

import numpy as np

from te_gym import Context, oracles
from te_gym.methods import Policy, works_in


def on_paths(context: Context) -> Policy:
    """SMORE: the least MLU on the candidate paths for the last interval's mean."""
    return _for_last_interval(
        context,
        lambda demand, capacity: (
            oracles.optimum(context.scenario, demand, "mlu", capacity=capacity, cache=False).splits
        ),
    )


@works_in("RangeRouting-v0")
def mcf(context: Context) -> Policy:
    """The least MLU on any paths for the last interval's mean."""
    return _for_last_interval(
        context,
        lambda demand, capacity: oracles.any_path_routing(
            context.scenario, demand, capacity=capacity
        ),
    )


@works_in("RangeRouting-v0")
def past_range(context: Context) -> Policy:
    """Range routing, to 1%, over the matrices in view."""
    return _over_range(context, 0.01, lambda observation: observation["history"])


@works_in("RangeRouting-v0")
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


def _for_last_interval(
    context: Context, solve: Callable[[np.ndarray, np.ndarray], object]
) -> Policy:
    def policy(observation: dict[str, np.ndarray]) -> object:
        last = observation["history"][-context.options["horizon"] :].astype(float)
        return solve(last.mean(axis=0), observation["capacity"].astype(float))

    return policy
