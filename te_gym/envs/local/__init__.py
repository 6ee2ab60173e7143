"""Local-v0: each source routes its own demands, on stale news of the links."""

from pydantic import Field

from te_gym import oracles
from te_gym.envs.forms.record import Environment, Options, Values
from te_gym.envs.local.env import LocalEnv, LocalParallelEnv
from te_gym.envs.local.rules import LONGEST_DELAY
from te_gym.envs.local.vector import LocalVectorEnv
from te_gym.scenarios import Scenario


class LocalOptions(Options):
    delay: int = Field(1, ge=1, le=LONGEST_DELAY)
    gap: float = Field(0.0, ge=0, le=1)


def _label(scenario: Scenario, options: Values, step: int) -> object:
    demand, capacity = scenario.demand(step), scenario.capacity(step)
    return oracles.optimum(scenario, demand, "mlu", options["gap"], capacity=capacity)


LOCAL = Environment(
    name="Local-v0",
    single=LocalEnv,
    vector=LocalVectorEnv,
    parallel=LocalParallelEnv,
    options=LocalOptions,
    suggest=lambda scenario: {"gap": 0.005} if len(scenario.pairs) > 5000 else {},
    sequential=True,
    label=_label,
    private=("demand", "splits"),
)
