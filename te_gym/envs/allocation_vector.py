"""Many Allocation environments, stepped in one compiled call."""

from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike

from te_gym._arrays import Bools, Floats, Ints, whole
from te_gym.envs import rendering
from te_gym.envs.allocation_rules import AllocationRules
from te_gym.envs.scoring import INFO
from te_gym.envs.table import Observation
from te_gym.errors import InputError
from te_gym.scenarios import Scenario
from te_gym.simulation.objective import DEFAULT_PENALTY


class AllocationVectorEnv(VectorEnv[Observation, Any, Any]):
    """`num_envs` of `AllocationEnv`, with the same arguments.

    An episode that ends restarts in the same step, so every call makes a decision. `info` always
    has the figures of the step just taken. For the episodes that ended, it also has the new `index`
    and Gymnasium's `final_info` and `final_obs`, whose arrays are read-only.

    All lanes draw from one generator, so `reset` takes one seed. Its options are `index`, one for
    all lanes or one for each, and `reset_mask`.
    """

    metadata = rendering.metadata(autoreset_mode=AutoresetMode.SAME_STEP)

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        num_envs: int = 1,
        split: str = "train",
        objective: str = "flow",
        penalty: float = DEFAULT_PENALTY,
        episode_length: int | None = 1,
        render_mode: str | None = None,
    ) -> None:
        self.num_envs = whole(num_envs, "num_envs", 1)
        self.render_mode = rendering.checked_mode(render_mode)
        self._rules = AllocationRules(scenario, split, objective, penalty, episode_length)
        self.scenario = self._rules.scenario
        self.single_action_space = self._rules.action_space()
        self.single_observation_space = self._rules.observation_space()
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self._index: Ints | None = None
        self._elapsed = np.zeros(self.num_envs, np.int64)
        self._loads = np.zeros((self.num_envs, self.scenario.network.num_links))
        self._judged = np.zeros(self.num_envs, np.int64)  # the indices that `_loads` belong to

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=None if seed is None else whole(seed, "seed"))
        options = options or {}
        index = self._rules.episodes.starts(self.np_random, self.num_envs, options.get("index"))
        chosen = np.array(options.get("reset_mask", np.ones(self.num_envs, bool)))
        if chosen.shape != index.shape or chosen.dtype != bool:
            raise InputError(f"reset_mask must be {self.num_envs} booleans")
        if not chosen.all():
            index = np.where(chosen, index, self._current())
        self._index, self._judged = index, np.where(chosen, index, self._judged)
        self._elapsed[chosen], self._loads[chosen] = 0, 0.0
        return self._rules.table.observe_many(index), _masked({"index": index.copy()}, chosen)

    def step(self, actions: ArrayLike) -> tuple[Observation, Floats, Bools, Bools, dict[str, Any]]:
        rules, index, loads = self._rules, self._current(), np.empty_like(self._loads)
        figures = rules.judge_many(index, actions, loads)
        self._judged, self._loads = index, loads
        self._elapsed += 1
        index, over = rules.episodes.advance(index, self._elapsed)
        info = _masked(dict(zip(INFO, figures, strict=True)), np.ones(self.num_envs, bool))
        if over.any():
            final_obs = np.empty(self.num_envs, object)
            final_obs[over] = rules.table.observe_each(index[over])
            final_info = _masked(dict(zip(INFO, figures * over, strict=True)), over)
            index = np.where(over, rules.episodes.starts(self.np_random, self.num_envs), index)
            self._elapsed[over] = 0
            ended = {"final_obs": final_obs, "final_info": final_info, "index": index * over}
            info |= _masked(ended, over)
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
            rendering.frame(self.scenario.network, load, self._rules.state(index)[1])
            for index, load in zip(self._judged.tolist(), self._loads, strict=True)
        )

    def _current(self) -> Ints:
        if self._index is None:
            raise ResetNeeded("call reset() first")
        return self._index


def _masked(values: dict[str, Any], present: Bools) -> dict[str, Any]:
    """`values` as a vector `info`, in which `_name` says which environments have `name`."""
    return values | {f"_{name}": present.copy() for name in values}
