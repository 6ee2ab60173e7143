"""Scaling a scenario's traffic to a wanted load."""

import numpy as np

from te_gym._arrays import number
from te_gym.errors import InputError
from te_gym.oracles.on_paths import optimum, path_oracle
from te_gym.scenarios.scenario import Scenario, checked_scenario, spread
from te_gym.simulation.inputs import checked_state
from te_gym.simulation.objective import DEFAULT_PENALTY

_SAMPLE = 32
_MANY_PATHS = 10_000


def calibrate(
    scenario: Scenario, *, mlu: float | None = None, satisfied: float | None = None
) -> Scenario:
    """`scenario` with its traffic scaled until the optimum has a mean `mlu`, or `satisfied` share.

    The mean is over up to 32 evenly spaced training matrices, without failures. Give one target.
    From 10,000 paths up it is over 2, and the scale is found to about 1%.
    """
    scale = scale_for(scenario, mlu=mlu, satisfied=satisfied)
    return scenario.with_traffic(scenario.traffic * scale)


def scale_for(scenario: Scenario, *, mlu: float | None, satisfied: float | None) -> float:
    if (mlu is None) == (satisfied is None):
        raise InputError("calibrate to either mlu or satisfied")
    large = checked_scenario(scenario).paths.mask.size >= _MANY_PATHS
    count, gap, within = (2, 0.002, 0.01) if large else (_SAMPLE, 0.0, 1e-7)
    sample = spread(scenario.steps("train"), count)
    demands = [scenario.demand(step) for step in sample]
    mlus = np.array([optimum(scenario, demand, "mlu", gap).value for demand in demands])
    if not mlus.any():
        raise InputError("the training split has no demand that can be routed, so nothing to scale")
    if mlu is not None:
        return float(number(mlu, "mlu", positive=True) / mlus.mean())

    wanted = number(satisfied, "satisfied", 1, positive=True)
    demands = [demand for demand in demands if demand.any()]
    # The scale's last digits reach a task's fingerprint, so they all come from one solver.
    oracle = path_oracle(scenario, "flow", DEFAULT_PENALTY, highs_only=True)

    def surplus(log_scale: float) -> float:
        scaled = [checked_state(scenario, demand * np.exp(log_scale), None) for demand in demands]
        shares = [oracle.solve(d, c, gap, not large).value / d.sum() for d, c in scaled]
        return float(np.mean(shares)) - wanted

    low = -float(np.log(mlus.max()))  # the heaviest load at which all that has a path fits
    at_most = surplus(low)
    if at_most < -1e-9 - gap:
        raise InputError(f"only {wanted + at_most:.1%} of the demand has a path, not {wanted:.1%}")
    if at_most > 1e-9:
        from scipy.optimize import brentq

        while surplus(low + 1.0) > 0:
            low += 1.0
        low = brentq(surplus, low, low + 1.0, xtol=within)
    return float(np.exp(low))
