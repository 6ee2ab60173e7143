"""Allocation-v0 for PettingZoo."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike
from pettingzoo import ParallelEnv

from te_gym._arrays import Floats, Floats32
from te_gym.envs import rendering
from te_gym.envs.allocation import AllocationEnv
from te_gym.envs.allocation_rules import UNBOUNDED
from te_gym.envs.table import Observation
from te_gym.errors import InputError, unknown
from te_gym.scenarios import Scenario
from te_gym.simulation.counterfactual import METHODS, build_team
from te_gym.simulation.inputs import checked_splits
from te_gym.simulation.objective import stretch

_REWARDS = ("team", "difference")


class AllocationParallelEnv(ParallelEnv[str, Observation, Any]):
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
        if reward not in _REWARDS:
            raise unknown("reward", reward, _REWARDS)
        if counterfactual not in METHODS:
            raise unknown("counterfactual method", counterfactual, METHODS)
        self._env = AllocationEnv(scenario, **options)
        self.scenario, self.render_mode = self._env.scenario, self._env.render_mode
        self._kind, self._reward, self._method = agents, reward, counterfactual

        # Agent i routes the pairs `_own[i]`. Row D, past the last pair, stands for padding.
        pairs, team = self.scenario.pairs, build_team(self.scenario, agents)
        counts = np.diff(team.start)
        own = np.full((len(counts), counts.max()), len(pairs))
        own[np.arange(counts.max()) < counts[:, None]] = team.pairs
        self._own = own[:, 0] if agents == "demand" else own
        self.possible_agents = [
            f"pair_{src}_{dst}" if agents == "demand" else f"source_{src}"
            for src, dst in pairs[own[:, 0]].tolist()
        ]
        self.agents: list[str] = []

        self._stretch = stretch(self.scenario.paths)
        lead = self._own.shape[1:]
        self._shape = shape = (*lead, self.scenario.paths.mask.shape[1])
        self.action_spaces = {name: spaces.Box(0.0, 1.0, shape) for name in self.possible_agents}
        self.observation_spaces = {name: _local_space(shape) for name in self.possible_agents}
        self.state_space = spaces.Box(
            0.0, UNBOUNDED, (len(pairs) + len(self.scenario.network.src),)
        )

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Observation], dict[str, dict[str, Any]]]:
        whole, info = self._env.reset(seed=seed, options=options)
        self.agents = self.possible_agents.copy()
        return self._local_views(whole), {name: info.copy() for name in self.agents}

    def step(
        self, actions: Mapping[str, ArrayLike]
    ) -> tuple[
        dict[str, Observation],
        dict[str, float],
        dict[str, bool],
        dict[str, bool],
        dict[str, dict[str, Any]],
    ]:
        if not self.agents:
            if actions:
                raise ResetNeeded("no episode is running; call reset()")
            return {}, {}, {}, {}, {}
        names, action = self.agents, self._joined(actions)
        without = np.zeros(len(names))
        if self._reward == "difference":
            without = self._counterfactuals(action, np.zeros_like(action))
        whole, score, terminated, truncated, info = self._env.step(action)
        if terminated or truncated:
            self.agents = []
        return (
            self._local_views(whole),
            dict(zip(names, (score - without).tolist(), strict=True)),
            dict.fromkeys(names, terminated),
            dict.fromkeys(names, truncated),
            {name: info.copy() for name in names},
        )

    def counterfactual_rewards(
        self, actions: Mapping[str, ArrayLike], alternatives: Mapping[str, ArrayLike]
    ) -> dict[str, float]:
        """For each agent, the team's score if it alone played its alternative. Takes no step."""
        scores = self._counterfactuals(self._joined(actions), self._joined(alternatives))
        return dict(zip(self.possible_agents, scores.tolist(), strict=True))

    def state(self) -> Floats32:
        whole = self._env._rules.table.observe(self._env._current())
        return np.concatenate([whole["demand"], whole["capacity"]])

    def render(self) -> Any:
        return self._env.render()

    def _counterfactuals(self, action: Floats, other: Floats) -> Floats:
        kind, method = self._kind, self._method
        return self._env.counterfactual_rewards(action, other, agents=kind, method=method)

    def _joined(self, actions: Mapping[str, ArrayLike]) -> Floats:
        """The agents' actions as one of shape (D, K)."""
        if not isinstance(actions, Mapping):
            raise InputError("actions must be a dict from each agent's name to its action")
        for name in actions:
            if name not in self.action_spaces:
                raise InputError(f"there is no agent named {name!r}")
        joined = np.empty((len(self.scenario.pairs) + 1, self._shape[-1]))
        for name, own in zip(self.possible_agents, self._own, strict=True):
            if name not in actions:
                raise InputError(f"there is no action for agent {name!r}")
            joined[own] = checked_splits(actions[name], self._shape, f"actions[{name!r}]")
        return joined[:-1]

    def _shared_out(self, per_pair: Any) -> Any:
        """A row for each pair, as a block for each agent."""
        return np.concatenate([per_pair, np.zeros_like(per_pair[:1])])[self._own]

    def _local_views(self, whole: Observation) -> dict[str, Observation]:
        bottleneck = self.scenario.paths.bottleneck(whole["capacity"])
        parts: dict[str, Any] = {
            "demand": whole["demand"][:, None],
            "path_capacity": bottleneck,
            "path_mask": bottleneck > 0,
            "path_stretch": self._stretch,
        }
        blocks = {key: self._shared_out(part.astype(np.float32)) for key, part in parts.items()}
        return {
            name: {key: block[i] for key, block in blocks.items()}
            for i, name in enumerate(self.possible_agents)
        }


def _local_space(shape: tuple[int, ...]) -> spaces.Space[Any]:
    return spaces.Dict(
        demand=spaces.Box(0.0, UNBOUNDED, (*shape[:-1], 1)),
        path_capacity=spaces.Box(0.0, UNBOUNDED, shape),
        path_mask=spaces.Box(0.0, 1.0, shape),
        path_stretch=spaces.Box(0.0, UNBOUNDED, shape),
    )
