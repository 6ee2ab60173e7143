"""Endpoint-v0 for PettingZoo."""

from typing import Any

from numpy.typing import NDArray

from te_gym.envs.endpoint.env import EndpointEnv
from te_gym.envs.endpoint.site_level import SiteLevel
from te_gym.envs.forms import rendering
from te_gym.envs.forms.table import Observation
from te_gym.envs.forms.team import TeamEnv
from te_gym.scenarios import Scenario


class EndpointParallelEnv(TeamEnv):
    """`EndpointEnv` at the site level, with an agent for each source site.

    The agents are named like `source_0`, and each routes its site's M pairs, padded with zeros, so
    all have the same spaces however many flows they send. With `agents="demand"` there is one for
    each pair instead, and the shapes below lose their first axis.

    ## Action

    `Box(0, 1, (M, 3, K))`: split ratios for each pair and class, as `SiteLevel` takes them.

    ## Observation

    `class_demand`, (M, 3); and `path_mask`, `path_capacity` and `path_stretch` as in Allocation.
    `state()` is the whole site-level observation, flat, in the order of its table.

    ## Reward

    With `reward="team"` every agent gets the score. With `reward="difference"` each gets that, less
    what it would have been had the agent alone rejected all, which costs a packing for each agent.

    Every agent's `info`, and all other arguments, are those of `EndpointEnv`.
    """

    metadata = rendering.metadata(name="Endpoint-v0")

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        agents: str = "source",
        reward: str = "team",
        **options: Any,
    ) -> None:
        super().__init__(SiteLevel(EndpointEnv(scenario, **options)), agents, reward)

    def _per_pair(self, whole: Observation) -> dict[str, NDArray[Any]]:
        return {"class_demand": whole["class_demand"]} | self._path_view(whole["capacity"])
