"""Allocation-v0: split each demand over its paths."""

from operator import itemgetter
from typing import Literal

from pydantic import Field, NonNegativeFloat

from te_gym import oracles
from te_gym.envs.allocation.env import AllocationEnv, AllocationParallelEnv, AllocationVectorEnv
from te_gym.envs.allocation.online import Online
from te_gym.envs.forms.record import Environment, Options, Values
from te_gym.scenarios import Scenario
from te_gym.simulation.objective import DEFAULT_PENALTY


class AllocationOptions(Options):
    objective: Literal["flow", "latency", "mlu"] = "flow"
    penalty: NonNegativeFloat = DEFAULT_PENALTY
    gap: float = Field(0.0, ge=0, le=1)


def _label(scenario: Scenario, options: Values, step: int) -> object:
    capacity = scenario.capacity(step)
    return oracles.optimum(scenario, scenario.demand(step), capacity=capacity, **options)


ALLOCATION = Environment(
    name="Allocation-v0",
    single=AllocationEnv,
    vector=AllocationVectorEnv,
    parallel=AllocationParallelEnv,
    options=AllocationOptions,
    suggest=lambda scenario: {"gap": 0.005} if len(scenario.pairs) > 5000 else {},
    objective=itemgetter("objective"),
    label=_label,
    online=Online,
)
