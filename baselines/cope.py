"""COPE (Wang et al., SIGCOMM 2006): fit the recent past, within a bound on the worst case."""

from collections import deque

import numpy as np

from te_gym import Context, oracles
from te_gym.methods import Policy, works_in

ENVELOPE = 1.1  # times the oblivious ratio; LARRI's paper has 1.05 on Abilene and 1.1 on GEANT


@works_in("RangeRouting-v0")
def cope(context: Context) -> Policy:
    """The least worst ratio on the day before, among routings near the oblivious ratio."""
    scenario, horizon = context.scenario, context.options["horizon"]
    day = scenario.steps("validation") or scenario.steps("train")
    past = deque((scenario.demand(step) / scenario.unit for step in day), len(day))
    splits, since = oracles.hedged_splits(scenario, np.array(past), ENVELOPE), -horizon

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        nonlocal splits, since
        if (since := since + horizon) > 0:
            past.extend(observation["history"][-horizon:].astype(float))
        if since >= len(day):
            splits, since = oracles.hedged_splits(scenario, np.array(past), ENVELOPE), 0
        return splits.copy()

    return policy
