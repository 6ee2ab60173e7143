"""Endpoint-v0: give each indivisible flow one tunnel."""

from gymnasium.vector import VectorEnv
from pydantic import Field, PositiveFloat

from te_gym.envs.endpoint.env import EndpointEnv, EndpointVectorEnv
from te_gym.envs.endpoint.rules import GAP, WEIGHTS
from te_gym.envs.endpoint.site_level import EndpointParallelEnv, SiteLevel, VectorSiteLevel
from te_gym.envs.forms.record import Environment, Options, Values
from te_gym.oracles.by_class import weighted_optimum
from te_gym.scenarios import Scenario
from te_gym.simulation.flow_groups import build_groups, flows_of


class EndpointOptions(Options):
    weights: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = WEIGHTS
    gap: float = Field(GAP, ge=0, le=1)


def _label(scenario: Scenario, options: Values, step: int) -> object:
    demand = build_groups(scenario).demand(flows_of(scenario).volume(step))
    capacity = scenario.capacity(step)
    return weighted_optimum(scenario.paths, options["weights"], demand, capacity, options["gap"])


ENDPOINT = Environment(
    name="Endpoint-v0",
    single=EndpointEnv,
    vector=EndpointVectorEnv,
    parallel=EndpointParallelEnv,
    flat_view=lambda env: (VectorSiteLevel if isinstance(env, VectorEnv) else SiteLevel)(env),
    options=EndpointOptions,
    objective=lambda _options: "flow",
    indivisible=True,
    label=_label,
)
