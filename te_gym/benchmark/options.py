"""The arguments of each environment that a task fixes."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from te_gym._documents import Strict
from te_gym.envs.endpoint_rules import GAP, WEIGHTS
from te_gym.simulation.objective import DEFAULT_PENALTY


class AllocationOptions(Strict):
    objective: Literal["flow", "latency", "mlu"] = "flow"
    penalty: NonNegativeFloat = DEFAULT_PENALTY
    gap: float = Field(0.0, ge=0, le=1)


class CriticalFlowOptions(Strict):
    max_flows: NonNegativeInt | None = None
    default_routing: Literal["oblivious", "ecmp"] = "oblivious"
    tie_break: Literal["least-change", "solver"] = "least-change"
    target: float = Field(0.9, ge=0, le=1)
    penalty_below: NonNegativeFloat = 0.5
    penalty_above: NonNegativeFloat = 1.0


class RangeRoutingOptions(Strict):
    history: PositiveInt = 12
    horizon: PositiveInt = 1
    objective: Literal["mean", "worst", "range"] = "mean"


class EndpointOptions(Strict):
    weights: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = WEIGHTS
    gap: float = Field(GAP, ge=0, le=1)


OPTIONS: dict[str, type[Strict]] = {
    "Allocation-v0": AllocationOptions,
    "CriticalFlow-v0": CriticalFlowOptions,
    "RangeRouting-v0": RangeRoutingOptions,
    "Endpoint-v0": EndpointOptions,
}
