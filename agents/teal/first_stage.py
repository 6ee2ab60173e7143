"""Teal as the first stage of MegaTE, which that paper leaves to future work."""

from dataclasses import replace

from te_gym import Context
from te_gym.benchmark.methods import Policy, works_in
from te_gym.simulation.two_stage import two_stage_policy

from . import teal

_WEIGHTS = "Allocation-UsCarrier-v0"


@works_in("Endpoint-v0")
def megate_teal(context: Context) -> Policy:
    """`megate` with `teal`, as trained on UsCarrier, as its first stage."""
    options = {"objective": "flow", "penalty": 0.0}
    decide = teal(replace(context, task=_WEIGHTS, environment="Allocation-v0", options=options))
    return two_stage_policy(
        context.scenario, lambda demand, capacity: decide({"demand": demand, "capacity": capacity})
    )
