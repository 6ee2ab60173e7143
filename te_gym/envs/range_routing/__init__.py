"""RangeRouting-v0: route traffic that has not been seen yet."""

from typing import Literal

from pydantic import PositiveInt

from te_gym.envs.forms.record import Environment, Options
from te_gym.envs.forms.scores import label_least_mlu
from te_gym.envs.range_routing.env import RangeRoutingEnv, RangeRoutingParallelEnv
from te_gym.envs.range_routing.vector import RangeRoutingVectorEnv


class RangeRoutingOptions(Options):
    history: PositiveInt = 12
    horizon: PositiveInt = 1
    objective: Literal["mean", "worst", "range"] = "mean"


RANGE_ROUTING = Environment(
    name="RangeRouting-v0",
    single=RangeRoutingEnv,
    vector=RangeRoutingVectorEnv,
    parallel=RangeRoutingParallelEnv,
    options=RangeRoutingOptions,
    paths="raecke",
    label=label_least_mlu,
    future=RangeRoutingEnv._future,
)
