"""Rules by which each source moves its splits away from links that were busy."""

from collections.abc import Callable
from itertools import pairwise, product

import numpy as np

from te_gym import Context
from te_gym.methods import Policy, works_in

_STEPS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0)
_TUNING = 1000  # training steps for each setting
_FLOOR = 1e-3  # the share that keeps a path in play


@works_in("Local-v0")
def texcp(context: Context) -> Policy:
    """TeXCP: each pair moves traffic from its busier paths to its quieter ones. Tuned as built."""

    def rule(step: float, probe: float) -> Policy:
        def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
            splits, used = observation["splits"], observation["path_utilisation"]
            mean = (splits * used).sum(axis=1, keepdims=True)
            gain = (mean - used) / max(observation["utilisation"].max(), 1e-12)
            return _shares(context, splits + step * (splits + probe) * gain)

        return policy

    return _tuned(context, rule, (0.01, 0.1))


@works_in("Local-v0")
def price_response(context: Context) -> Policy:
    """Busy links are dear, and each pair leaves its dear paths. Tuned as it is built."""

    def rule(step: float, sharpness: float) -> Policy:
        def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
            used, capacity = observation["utilisation"], observation["capacity"]
            weight = np.exp(sharpness * (used / max(used.max(), 1e-12) - 1))
            price = weight / np.where(capacity > 0, capacity, np.inf)
            cost = context.scenario.paths.total(price / max(price.max(), 1e-12))
            return _shares(context, (observation["splits"] + _FLOOR) * np.exp(-step * cost))

        return policy

    return _tuned(context, rule, (3.0, 6.0, 12.0))


def _shares(context: Context, weights: np.ndarray) -> np.ndarray:
    weights = weights.clip(min=0) * context.scenario.paths.mask
    return np.asarray(weights / weights.sum(axis=1, keepdims=True).clip(min=1e-30))


def _tuned(
    context: Context, rule: Callable[[float, float], Policy], others: tuple[float, ...]
) -> Policy:
    """With the step, and the one of `others`, that give the least MLU on training traffic."""
    env, scenario = context.make_env(episode_length=None, oracle=False), context.scenario
    last = min(_TUNING, len(scenario.steps("train")))
    episodes = list(pairwise([0, *(gap for gap in scenario.gaps if gap < last), last]))

    def cost(policy: Policy) -> float:
        total = 0.0
        for first, end in episodes:
            observation, _ = env.reset(options={"index": first})
            for _ in range(first, end):
                observation, *_, info = env.step(policy(observation))
                total += np.log(info["mlu"] or 1.0)
        return total

    return min((rule(*setting) for setting in product(_STEPS, others)), key=cost)
