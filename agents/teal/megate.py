"""Teal as the first stage of MegaTE, which that paper leaves to future work."""

from dataclasses import replace
from typing import Any

from te_gym import Context, simulation
from te_gym.methods import Policy, works_in

from . import teal

_WEIGHTS = "Allocation-UsCarrier-v0"


@works_in("Endpoint-v0", kind="learned")
def megate_teal(context: Context) -> Policy:
    """`megate` with `teal`, as trained on UsCarrier, as its first stage."""
    options = {"objective": "flow", "penalty": 0.0}
    decide = teal(
        replace(context, task=_WEIGHTS, environment=teal.environments[0], options=options)
    )

    def policy(observation: dict[str, Any]) -> Any:
        return simulation.two_stage(
            context.scenario,
            *simulation.exact_volumes(observation, context.scenario.unit),
            lambda demand, capacity: decide({"demand": demand, "capacity": capacity}),
        )

    return policy
