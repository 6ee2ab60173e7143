"""Many teams at once: the PettingZoo form as arrays of (sub-environments, agents, ...)."""

from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import VectorWrapper
from gymnasium.vector.utils import batch_space

from te_gym._arrays import Floats32, finite
from te_gym.envs.forms.flat import with_final_obs
from te_gym.envs.forms.team import TeamEnv
from te_gym.envs.forms.vector import apart


class TeamVector(VectorWrapper):
    """Observations, actions, rewards and flags have an axis of agents. `info` is the vector's own.

    `team` only lays the arrays out, and takes no step.
    """

    def __init__(self, envs: Any, team: TeamEnv) -> None:
        super().__init__(envs)
        self._team, self.autoreset_mode = team, envs.metadata["autoreset_mode"]
        self._whole: Any = None
        self.possible_agents, self.state_space = team.possible_agents, team.state_space
        first, agents = team.possible_agents[0], len(team.possible_agents)
        self.single_observation_space = batch_space(team.observation_space(first), agents)
        self.single_action_space = batch_space(team.action_space(first), agents)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        self._whole, info = self.env.reset(seed=seed, options=options)
        return self._team._blocks(self._whole), info

    def step(self, actions: Any) -> Any:
        team, given = self._team, finite(actions, "actions", self.action_space.shape or ())
        self._whole, *outcome, info = self.env.step(team._together(given, (self.num_envs,)))
        each = (np.repeat(values[:, None], len(self.possible_agents), axis=1) for values in outcome)
        return team._blocks(self._whole), *each, with_final_obs(info, self._views)

    def state(self) -> Floats32:
        """For a central critic: each sub-environment's row is the PettingZoo form's `state()`."""
        if self._whole is None:
            raise ResetNeeded("call reset() first")
        return self._team._state_of(self._whole)

    def _views(self, whole: Any) -> Any:
        blocks = self._team._blocks(whole)
        return apart(blocks) if isinstance(blocks, dict) else blocks
