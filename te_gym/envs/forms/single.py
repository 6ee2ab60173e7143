"""An environment's rules, and the Gymnasium form that plays them."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike

from te_gym._arrays import Floats, floats
from te_gym.envs.forms import rendering
from te_gym.envs.forms.episodes import Episodes
from te_gym.envs.forms.table import Observation
from te_gym.errors import InputError
from te_gym.scenarios import Scenario

Core = TypeVar("Core")


class Step(NamedTuple):
    reward: float
    info: dict[str, float]
    load: Floats  # (E,) to draw
    at: int  # the scenario's step that `load` belongs to
    left: Any  # what the next state starts from


class Rules(Protocol):
    """What all forms of one environment share. It keeps no episode, and threads may call `play`."""

    scenario: Scenario
    episodes: Episodes
    figures: tuple[str, ...]  # the keys of a step's `info`

    def action_space(self) -> spaces.Space[Any]: ...

    def observation_space(self) -> spaces.Space[Any]: ...

    def arrive(self, index: int, left: Any) -> Any:
        """The state at `index`, after a step that left `left`, or at the start if that is None.

        A state never changes, so a step that fails leaves the episode as it was.
        """

    def observe(self, state: Any) -> Observation: ...

    def play(self, state: Any, action: Any, name: str) -> Step: ...


class SingleEnv(gym.Env[Observation, Any]):
    metadata = rendering.metadata()
    steps: Sequence[int]

    def __init__(self, rules: Rules, render_mode: str | None) -> None:
        self.render_mode = rendering.checked_mode(render_mode)
        self.metadata = self.metadata.copy()  # Gymnasium's vectors write their mode into it
        self._rules, self.scenario, self.steps = rules, rules.scenario, rules.episodes.steps
        self.action_space = rules.action_space()
        self.observation_space = rules.observation_space()
        self._blank = dict.fromkeys(rules.figures, 0.0)
        self._state: Any = None
        self._last: Step | None = None
        self._index = self._elapsed = 0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        self._index = index = self._rules.episodes.start(self.np_random, options)
        self._state, self._last, self._elapsed = self._rules.arrive(index, None), None, 0
        return self._rules.observe(self._state), {"index": index, **self._blank}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        rules, state = self._rules, self._current()
        self._last = step = rules.play(state, action, "action")
        self._elapsed += 1
        self._index, over = rules.episodes.advance(self._index, self._elapsed)
        self._state, terminated = rules.arrive(self._index, step.left), rules.episodes.terminates
        info = {"index": self._index, **step.info}
        return rules.observe(self._state), step.reward, terminated, over and not terminated, info

    def preview(self, actions: ArrayLike) -> Floats:
        """The reward that each of `actions` would get now. It takes no step."""
        state, several = self._current(), floats(actions, "actions")
        if several.shape[1:] != self.action_space.shape:
            raise InputError(f"actions has shape {several.shape}; expected a list of actions")
        steps = (self._rules.play(state, one, f"actions[{i}]") for i, one in enumerate(several))
        return np.array([step.reward for step in steps])

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        self._current()
        load, at = self._last[2:4] if self._last else (0.0, self.steps[self._index])
        return rendering.picture(self.scenario, load, at)

    def _observe(self) -> Observation:
        return self._rules.observe(self._current())

    def _current(self) -> Any:
        if self._state is None:
            raise ResetNeeded("call reset() first")
        return self._state


def unwrapped(wrapper: object, env: Any, kind: type[Core]) -> Core:
    """The environment inside `env`, which `wrapper` needs to be of this `kind`."""
    core = env.unwrapped
    if not isinstance(core, kind):
        raise InputError(
            f"{type(wrapper).__name__} wraps an {kind.__name__}, not {type(core).__name__}"
        )
    return core
