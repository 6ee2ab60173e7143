"""CriticalFlow-v0: choose the few flows worth rerouting."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt

from te_gym.envs.critical_flow.env import CriticalFlowEnv, CriticalFlowParallelEnv
from te_gym.envs.critical_flow.vector import CriticalFlowVectorEnv
from te_gym.envs.forms.record import Environment, Options, Values
from te_gym.envs.forms.scores import label_least_mlu

_CRITICAL = 0.2  # of the pairs, about as in FlexDATE's table III


class CriticalFlowOptions(Options):
    max_flows: NonNegativeInt | None = None
    default_routing: Literal["oblivious", "ecmp"] = "oblivious"
    tie_break: Literal["least-change", "solver"] = "least-change"
    target: float = Field(0.9, ge=0, le=1)
    penalty_below: NonNegativeFloat = 0.5
    penalty_above: NonNegativeFloat = 1.0


def _marks(options: Values, changed: Values, most: Values) -> list[str]:
    """A method may ask for a larger budget, and is marked only if it uses that."""
    budget, ecmp = options["max_flows"], changed.get("default_routing") == "ecmp"
    found = {
        "off-path": ecmp,
        "over-budget": budget is not None and most["critical_flows"] > budget,
        "other-rules": set(changed) - {"max_flows", "default_routing" if ecmp else ""},
    }
    return [mark for mark in found if found[mark]]


CRITICAL_FLOW = Environment(
    name="CriticalFlow-v0",
    single=CriticalFlowEnv,
    vector=CriticalFlowVectorEnv,
    parallel=CriticalFlowParallelEnv,
    options=CriticalFlowOptions,
    paths="raecke",
    suggest=lambda scenario: {"max_flows": round(_CRITICAL * len(scenario.pairs))},
    ranked_on="reward",
    sequential=True,
    label=label_least_mlu,
    routing=lambda env, observation, _action: env._rerouted(observation["capacity"]),
    method_options=("default_routing", "max_flows", "tie_break"),
    marks=_marks,
)
