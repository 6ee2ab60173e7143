"""The routing that fits some matrices best, among those that are nearly oblivious: COPE's program.

The ratio is held at the given matrices, not over their hull, and against the optimum on the paths.
Rows for a matrix and a link are added as they are broken, until none is by more than 1%.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from te_gym._arrays import Floats, amounts, number
from te_gym.errors import InputError
from te_gym.oracles.adversary import checked_range, worst_case
from te_gym.oracles.envelope import Envelope
from te_gym.oracles.master import as_splits
from te_gym.oracles.on_paths import optimum
from te_gym.oracles.proof import rounded
from te_gym.oracles.ranges import oblivious_splits
from te_gym.scenarios import Scenario

_GAP = 0.01
_BITS = 16
_ROWS_A_LINK = 12  # added in a round


def hedged_splits(scenario: Scenario, demands: ArrayLike, slack: float) -> Floats:
    """(D, K) the splits with the least worst ratio of MLU on the (n, D) `demands`.

    On any other matrix their ratio is at most `slack` times that of the oblivious routing.
    """
    demands = amounts(demands, "demands")
    if demands.ndim != 2 or number(slack, "slack") <= 1:
        raise InputError("demands must have a row for each matrix, and slack must be above 1")
    paths, full = scenario.paths, scenario.network.capacity
    oblivious, slots = oblivious_splits(scenario), paths.mask.shape[1]
    least = np.array([optimum(scenario, demand, "mlu").bound for demand in demands])
    if not least.any():
        return oblivious
    # Many splits are optimal, so no last digit that depends on the unit may reach the solver.
    span = checked_range(scenario, None, None, None)[0]
    fitted = rounded(demands[least > 0] / least[least > 0, None] / full.max(), _BITS)
    demands, room = np.repeat(fitted, slots, axis=1), np.where(full > 0, span.capacity, np.inf)
    uses = csr_array(paths.incidence().T * (1 / room)[:, None])
    limit = round(slack * worst_case(scenario, oblivious).bound, 6)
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
