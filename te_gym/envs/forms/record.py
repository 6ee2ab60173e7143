"""The record through which the rest of TE Gym knows an environment."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from te_gym._documents import Strict
from te_gym.scenarios import Scenario

Values = Mapping[str, Any]


class Options(Strict):
    """Base of the arguments that a task fixes: a pydantic model whose fields all have defaults."""


@dataclass(frozen=True, kw_only=True)
class Environment:
    """All that task files, `eval`, `verify` and the leaderboard know of an environment.

    Only `name` and `single` are required. A package offers its record under an entry point of that
    name, in the group `te_gym.environments`. "Write an environment" in the manual has each field.
    """

    name: str
    single: Callable[..., Any]  # the Gymnasium class
    vector: Callable[..., Any] | None = None  # a native one; Gymnasium's by default
    parallel: Callable[..., Any] | None = None  # the PettingZoo class
    flat_view: Callable[[Any], Any] = lambda env: env  # wraps what the flat form lays out
    options: type[Options] = Options
    paths: str = "shortest"  # for `te-gym new`, as are the options that `suggest` gives
    suggest: Callable[[Scenario], Values] = lambda _scenario: {}
    ranked_on: str = "score"  # or "reward", or another key of `info`
    objective: Callable[[Values], str] = lambda _options: "mlu"  # of the simulator
    indivisible: bool = False  # whether a task's matrices are cut into flows
    sequential: bool = False  # whether an action bears on later rewards
    label: Callable[[Scenario, Values, int], object] | None = None  # caches one step's optimum
    routing: Callable[[Any, Values, Any], Any] = lambda _env, _observation, action: action
    future: Callable[[Any], Any] | None = None  # what a clairvoyant method is shown
    online: Callable[..., Any] | None = None  # a wrapper that takes `delay` and `interval`
    private: tuple[str, ...] = ()  # the observation's parts whose rows only their source may read
    method_options: tuple[str, ...] = ()  # those that a policy may set; never the reward's
    marks: Callable[[Values, Values, Values], Collection[str]] = lambda _options, changed, _most: (
        ["other-rules"] if changed else []
    )
