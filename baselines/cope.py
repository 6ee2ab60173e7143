"""COPE (Wang et al., SIGCOMM 2006): fit the recent past, within a bound on the worst case.

The ratio is held at the past matrices, not over their hull, and against the optimum on the paths.
"""

from collections import deque

import numpy as np
from scipy.sparse import csr_array, vstack

from te_gym import Context, Scenario, oracles
from te_gym._arrays import Floats
from te_gym.benchmark.methods import Policy, works_in
from te_gym.oracles.adversary import checked_range
from te_gym.oracles.envelope import Envelope
from te_gym.oracles.master import as_splits
from te_gym.oracles.proof import rounded
from te_gym.oracles.ranges import oblivious_splits

ENVELOPE = 1.1  # times the oblivious ratio; LARRI's paper has 1.05 on Abilene and 1.1 on GEANT
_GAP = 0.01
_BITS = 16
_ROWS_A_LINK = 12  # added in a round


@works_in("RangeRouting-v0")
def cope(context: Context) -> Policy:
    """The least worst ratio on the day before, among routings near the oblivious ratio."""
    scenario, horizon = context.scenario, context.options["horizon"]
    day = scenario.steps("validation") or scenario.steps("train")
    past = deque((scenario.demand(step) / scenario.unit for step in day), len(day))
    splits, since = cope_splits(scenario, np.array(past)), -horizon

    def policy(observation: dict[str, np.ndarray]) -> Floats:
        nonlocal splits, since
        if (since := since + horizon) > 0:
            past.extend(observation["history"][-horizon:].astype(float))
        if since >= len(day):
            splits, since = cope_splits(scenario, np.array(past)), 0
        return splits.copy()

    return policy


def cope_splits(scenario: Scenario, demands: Floats) -> Floats:
    """Rows for a matrix and a link are added as they are broken, until none is by more than 1%."""
    paths, full = scenario.paths, scenario.network.capacity
    oblivious, slots = oblivious_splits(scenario), paths.mask.shape[1]
    least = np.array([oracles.optimum(scenario, demand, "mlu").bound for demand in demands])
    if not least.any():
        return oblivious
    # Many splits are optimal, so no last digit that depends on the unit may reach the solver.
    span = checked_range(scenario, None, None, None)[0]
    fitted = rounded(demands[least > 0] / least[least > 0, None] / full.max(), _BITS)
    demands, room = np.repeat(fitted, slots, axis=1), np.where(full > 0, span.capacity, np.inf)
    uses = csr_array(paths.incidence().T * (1 / room)[:, None])
    limit = round(ENVELOPE * oracles.worst_case(scenario, oblivious).bound, 6)
    envelope = Envelope(paths, span)

    splits, ratio, rows = oblivious, 0.0, []
    taken = np.zeros((len(full), len(demands)), bool)
    while True:
        used = np.where(taken, 0.0, uses @ (demands * splits.ravel()).T)
        if used.max() <= ratio * (1 + _GAP):
            return splits
        for link in np.flatnonzero(used.max(axis=1) > 0.9 * ratio):
            worst = np.argsort(-used[link], kind="stable")[:_ROWS_A_LINK]
            taken[link, worst] = True
            rows.append(csr_array(demands[worst] * uses[[link]].toarray()))
        found, ratio = envelope.solve_within(limit * (1 - 1e-5), csr_array(vstack(rows)))
        splits = as_splits(found)
