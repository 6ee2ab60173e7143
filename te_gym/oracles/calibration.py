"""Scaling a scenario's traffic to a wanted load."""

import numpy as np
from scipy.optimize import brentq

from te_gym._arrays import number
from te_gym.errors import InputError
from te_gym.oracles.on_paths import optimum
from te_gym.scenarios.scenario import Scenario, checked_scenario, spread

_SAMPLE = 32


def calibrate(
    scenario: Scenario, *, mlu: float | None = None, satisfied: float | None = None
) -> Scenario:
    """`scenario` with its traffic scaled until the optimum has a mean `mlu`, or `satisfied` share.

    The mean is over up to 32 evenly spaced training matrices, without failures. Give one target.
    """
    if (mlu is None) == (satisfied is None):
        raise InputError("calibrate to either mlu or satisfied")
    sample = spread(checked_scenario(scenario).steps("train"), _SAMPLE)
    demands = [scenario.demand(step) for step in sample]
    mlus = np.array([optimum(scenario, demand, "mlu").value for demand in demands])
    if not mlus.any():
        raise InputError("the training split has no demand that can be routed, so nothing to scale")
    if mlu is not None:
        scale = number(mlu, "mlu", positive=True) / mlus.mean()
        return scenario.with_traffic(scenario.traffic * scale)

    wanted = number(satisfied, "satisfied", 1, positive=True)
    demands = [demand for demand in demands if demand.any()]

    def surplus(log_scale: float) -> float:
        scaled = [demand * np.exp(log_scale) for demand in demands]
        return float(np.mean([optimum(scenario, d).value / d.sum() for d in scaled])) - wanted

    low = -float(np.log(mlus.max()))  # the heaviest load at which all that has a path fits
    at_most = surplus(low)
    if at_most < -1e-9:
        raise InputError(f"only {wanted + at_most:.1%} of the demand has a path, not {wanted:.1%}")
    if at_most > 1e-9:
        while surplus(low + 1.0) > 0:
            low += 1.0
        low = brentq(surplus, low, low + 1.0, xtol=1e-7)
    return scenario.with_traffic(scenario.traffic * float(np.exp(low)))
