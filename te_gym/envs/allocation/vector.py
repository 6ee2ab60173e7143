"""Many Allocation environments, stepped in one compiled call."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Bools, Floats
from te_gym.envs.allocation.rules import AllocationRules
from te_gym.envs.allocation.scoring import INFO
from te_gym.envs.forms import rendering
from te_gym.envs.forms.table import Observation
from te_gym.envs.forms.vector import NativeVector, masked
from te_gym.scenarios import Scenario
from te_gym.simulation.objective import DEFAULT_PENALTY


class AllocationVectorEnv(NativeVector):
    """`num_envs` of `AllocationEnv`, with the same arguments.

    An episode that ends restarts in the same step, so every call makes a decision. `info` always
    has the figures of the step just taken. For the episodes that ended, it also has the new `index`
    and Gymnasium's `final_info` and `final_obs`, whose arrays are read-only.

    All sub-environments draw from one generator, so `reset` takes one seed. Its options are
    `index`, one for all or one for each, and `reset_mask`.
    """

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        num_envs: int = 1,
        split: str = "train",
        objective: str = "flow",
        penalty: float = DEFAULT_PENALTY,
        gap: float = 0.0,
        oracle: bool = True,
        episode_length: int | None = 1,
        render_mode: str | None = None,
    ) -> None:
        self._rules = AllocationRules(
            scenario, split, objective, penalty, episode_length, gap, oracle
        )
        super().__init__(self._rules, num_envs, render_mode)
        self._loads = np.zeros((self.num_envs, self.scenario.network.num_links))
        self._judged = np.zeros(self.num_envs, np.int64)  # the indices that `_loads` belong to

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        index, chosen = self._restart(seed, options)
        self._judged, self._loads[chosen] = np.where(chosen, index, self._judged), 0.0
        return self._rules.table.observe_many(index), masked({"index": index.copy()}, chosen)

    def step(self, actions: ArrayLike) -> tuple[Observation, Floats, Bools, Bools, dict[str, Any]]:
        rules, index, loads = self._rules, self._current(), np.empty_like(self._loads)
        figures = rules.judge_many(index, actions, loads)
        self._judged, self._loads = index, loads
        self._elapsed += 1
        index, over = rules.episodes.advance(index, self._elapsed)
        info = masked(dict(zip(INFO, figures, strict=True)), np.ones(self.num_envs, bool))
        if over.any():
            final_obs = np.empty(self.num_envs, object)
            final_obs[over] = rules.table.observe_each(index[over])
            final_info = masked(dict(zip(INFO, figures * over, strict=True)), over)
            index = np.where(over, rules.episodes.starts(self.np_random, self.num_envs), index)
            self._elapsed[over] = 0
            ended = {"final_obs": final_obs, "final_info": final_info, "index": index * over}
            info |= masked(ended, over)
        self._index = index
        terminated = over & rules.episodes.terminates
        return (
            rules.table.observe_many(index),
            info["score"].copy(),
            terminated,
            over ^ terminated,
            info,
        )

    def render(self) -> tuple[Any, ...] | None:
        if self.render_mode is None:
            return None
        self._current()
        return tuple(
            rendering.frame(self.scenario.network, load, self._rules.table.state(index)[1])
            for index, load in zip(self._judged.tolist(), self._loads, strict=True)
        )
