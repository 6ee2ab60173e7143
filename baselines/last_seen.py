"""Routing the next interval as if it would repeat the recent past."""

from collections.abc import Callable

import numpy as np

from te_gym import Context, oracles
from te_gym.benchmark.methods import Policy, works_in
from te_gym.envs.windows import range_of, target_problem
from te_gym.oracles.any_paths import any_path_routing
from te_gym.oracles.ranges import oblivious_splits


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
    return _for_last_interval(context, lambda *state: any_path_routing(context.scenario, *state))


@works_in("RangeRouting-v0")
def past_range(context: Context) -> Policy:
    """Range routing, to 1%, over the matrices in view."""
    scenario, toward = context.scenario, oblivious_splits(context.scenario)

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        (low, high), capacity = range_of(observation["history"]), observation["capacity"]
        return oracles.range_routing(
            scenario, low, high, 0.01, capacity=capacity, toward=toward, cache=False
        ).splits

    return policy


@works_in("RangeRouting-v0")
def range_target(context: Context) -> Policy:
    """The routing that LARRI imitates. It sees the future, and is marked clairvoyant."""

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        matrices = np.concatenate([observation["history"][-1:], observation["future"]])
        return target_problem(context.scenario, matrices, observation["capacity"]).solve().splits

    return policy


range_target.clairvoyant = True  # type: ignore[attr-defined]


def _for_last_interval(
    context: Context, solve: Callable[[np.ndarray, np.ndarray], object]
) -> Policy:
    def policy(observation: dict[str, np.ndarray]) -> object:
        last = observation["history"][-context.options["horizon"] :].astype(float)
        return solve(last.mean(axis=0), observation["capacity"].astype(float))

    return policy
