"""Allocation-v0 for PettingZoo."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from te_gym._arrays import Floats
from te_gym.envs.allocation.env import AllocationEnv
from te_gym.envs.forms import rendering
from te_gym.envs.forms.table import Observation
from te_gym.envs.forms.team import TeamEnv
from te_gym.errors import unknown
from te_gym.scenarios import Scenario
from te_gym.simulation.counterfactual import METHODS


class AllocationParallelEnv(TeamEnv):
    """`AllocationEnv`, with its action shared out among agents that each see only their own part.

    ## Agents

    With `agents="demand"` there is one for each pair, named like `pair_0_3`. With `agents="source"`
    there is one for each sending node, named like `source_0`. It routes that node's M pairs, so
    each shape below gains a first axis of M, padded with zeros. All agents have the same spaces.

    ## Action

    `Box(0, 1, (K,))`: the agent's row of split ratios.

    ## Observation

    | key | shape | holds |
    | --- | --- | --- |
    | `demand` | (1,) | the pair's demand, in units of the mean link capacity |
    | `path_mask` | (K,) | 1 for each path that exists and is up |
    | `path_capacity` | (K,) | the least capacity along each path now, in the same unit |
    | `path_stretch` | (K,) | each path's length over that of the shortest, less 1 |

    `state()` is the view of a central critic: all D demands, then all E capacities.

    ## Reward

    With `reward="team"` every agent gets the score. With `reward="difference"` each gets the score
    less the score had it alone played all zeros, which sends nothing for the flow objectives and
    splits evenly for MLU. `counterfactual="exact"` finds that by simulation, and `"first-order"` by
    the gradient, at a cost that does not grow with the number of agents.

    Every agent's `info`, and all other arguments, are those of `AllocationEnv`.
    """

    metadata = rendering.metadata(name="Allocation-v0")

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        agents: str = "demand",
        reward: str = "team",
        counterfactual: str = "exact",
        **options: Any,
    ) -> None:
        if counterfactual not in METHODS:
            raise unknown("counterfactual method", counterfactual, METHODS)
        super().__init__(AllocationEnv(scenario, **options), agents, reward)
        self._method = counterfactual

    def counterfactual_rewards(
        self, actions: Mapping[str, ArrayLike], alternatives: Mapping[str, ArrayLike]
    ) -> dict[str, float]:
        """For each agent, the team's score if it alone played its alternative. Takes no step."""
        scores = self._counterfactuals(self._joined(actions), self._joined(alternatives))
        return dict(zip(self.possible_agents, scores.tolist(), strict=True))

    def _per_pair(self, whole: Observation) -> dict[str, NDArray[Any]]:
        return {"demand": whole["demand"][:, None]} | self._path_view(whole["capacity"])

    def _without(self, action: Floats) -> Floats:
        return self._counterfactuals(action, np.zeros_like(action))

    def _counterfactuals(self, action: Floats, other: Floats) -> Floats:
        env: AllocationEnv = self._env
        return env.counterfactual_rewards(action, other, agents=self._kind, method=self._method)
