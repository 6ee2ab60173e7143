"""Endpoint-v0 as sites see it, in all three forms: split ratios go in, and FastSSP packs them."""

from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from gymnasium.vector import VectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from te_gym._arrays import Floats, Ints, finite
from te_gym.envs.endpoint.env import EndpointEnv, EndpointVectorEnv
from te_gym.envs.endpoint.rules import State
from te_gym.envs.forms import rendering
from te_gym.envs.forms.single import unwrapped
from te_gym.envs.forms.table import Observation
from te_gym.envs.forms.team import TeamEnv
from te_gym.scenarios import Scenario
from te_gym.simulation.packing import pack_flows
from te_gym.traffic.flows import CLASSES


class _View:
    """The spaces of the site level, and the way to and from those of the flows."""

    def __init__(self, scenario: Scenario, seen: Any, by_class: bool) -> None:
        pairs, slots = scenario.paths.mask.shape
        self._scenario, self.shape = scenario, (pairs, *[CLASSES] * by_class, slots)
        self._keys = ("capacity", *["class_demand"] * by_class, "demand")
        self.action_space = spaces.Box(0.0, 1.0, self.shape, np.float32)
        self.observation_space = spaces.Dict(self.observation(seen))

    def observation(self, whole: Any) -> Any:
        return {key: whole[key] for key in self._keys}

    def tunnels(self, state: State, action: ArrayLike) -> Ints:
        splits = finite(action, "action", self.shape)
        return pack_flows(self._scenario, state.volume, splits, capacity=state.capacity)


class SiteLevel(gym.Wrapper[Any, Any, Any, Any], gym.utils.RecordConstructorArgs):
    """An `EndpointEnv` whose spaces do not grow with its flows. See `simulation.pack_flows`.

    Args:
        by_class: if true, an action is `Box(0, 1, (D, 3, K))`, with split ratios for each class,
            and an observation has all but `volume`. If false, both are exactly those of Allocation,
            and the same ratios serve every class.
    """

    def __init__(self, env: gym.Env[Any, Any], by_class: bool = True) -> None:
        gym.utils.RecordConstructorArgs.__init__(self, by_class=by_class)
        gym.Wrapper.__init__(self, env)
        self._core = unwrapped(self, env, EndpointEnv)
        self.scenario = self._core.scenario
        self._view = view = _View(self.scenario, env.observation_space, bool(by_class))
        self.action_space, self.observation_space = view.action_space, view.observation_space

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        observation, info = self.env.reset(seed=seed, options=options)
        return self._view.observation(observation), info

    def step(self, action: ArrayLike) -> Any:
        observation, *rest = self.env.step(self._view.tunnels(self._core._current(), action))
        return self._view.observation(observation), *rest

    def preview(self, actions: Any) -> Floats:
        """The reward that each of `actions` would get now. It takes no step."""
        state = self._core._current()
        return self._core.preview([self._view.tunnels(state, action) for action in actions])

    def _observe(self) -> Observation:
        seen: Observation = self._view.observation(self._core._observe())
        return seen


class VectorSiteLevel(VectorWrapper):
    """`SiteLevel`, for the native `EndpointVectorEnv`."""

    def __init__(self, env: "VectorEnv[Any, Any, Any]", by_class: bool = True) -> None:
        super().__init__(env)
        self._core = unwrapped(self, env, EndpointVectorEnv)
        self._view = view = _View(self._core.scenario, env.single_observation_space, bool(by_class))
        self.single_action_space = view.action_space
        self.single_observation_space = view.observation_space
        self.action_space = batch_space(view.action_space, self.num_envs)
        self.observation_space = batch_space(view.observation_space, self.num_envs)

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> Any:
        observations, info = self.env.reset(seed=seed, options=options)
        return self._view.observation(observations), info

    def step(self, actions: ArrayLike) -> Any:
        view, count = self._view, len(self._core._current())
        each = zip(
            self._core._states, finite(actions, "actions", (count, *view.shape)), strict=True
        )
        observations, *rest, info = self.env.step([view.tunnels(*one) for one in each])
        for i in np.flatnonzero(info.get("_final_obs", ())):
            info["final_obs"][i] = view.observation(info["final_obs"][i])
        return view.observation(observations), *rest, info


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
        flat: bool = False,
        **options: Any,
    ) -> None:
        make = partial(EndpointEnv, scenario, **options)
        super().__init__(lambda **more: SiteLevel(make(**more)), agents, reward, flat)

    def _per_pair(self, whole: Observation) -> dict[str, NDArray[Any]]:
        return {"class_demand": whole["class_demand"]}
