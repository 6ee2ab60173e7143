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

    Only `name` and `single` are required. A package offers its record under an entry point of the
    group `te_gym.environments`, with the same name.

    Attributes:
        name: such as "Allocation-v0". Its Gymnasium id is that, after "TEGym/".
        single: the Gymnasium class. It takes `scenario`, `split`, `episode_length` (None for the
            whole split) and the `options`. It has the attributes `scenario` and `steps`, the
            scenario's steps at which it acts. `reset(options={"index": i})` starts at `steps[i]`.
            An action is an array, and `info` holds floats, among them a `score` from 0 to 1.
        vector: a native vector class, which also takes `num_envs`. By default, Gymnasium's.
        parallel: the PettingZoo class.
        options: the arguments that a task may fix.
        paths: the kind of candidate paths that `te-gym new` chooses.
        suggest: from a scenario, the options that `te-gym new` writes in place of the defaults.
        ranked_on: "reward", or the key of `info` whose mean orders the leaderboard.
        objective: from the options, what the simulator is to measure: "flow", "latency" or "mlu".
        indivisible: whether it routes single flows, so that a task's matrices are cut into flows.
        sequential: whether an action bears on later rewards.
        label: solves and caches the optimum of a scenario's step under the options, as the
            environment would. `te-gym data optima` calls it.
        routing: from an environment that has just stepped, the observation before and the action,
            the routing for `te-gym export`. By default the action is the routing.
        future: from an environment, what it shows a clairvoyant method, under the key `future`.
        method_options: the options that a policy may set for itself. None may change the reward.
        marks: from a task's options, those that were changed, and each figure's highest value, the
            marks of a result. By default any change gives "other-rules".
    """

    name: str
    single: Callable[..., Any]
    vector: Callable[..., Any] | None = None
    parallel: Callable[..., Any] | None = None
    options: type[Options] = Options
    paths: str = "shortest"
    suggest: Callable[[Scenario], Values] = lambda _scenario: {}
    ranked_on: str = "score"
    objective: Callable[[Values], str] = lambda _options: "mlu"
    indivisible: bool = False
    sequential: bool = False
    label: Callable[[Scenario, Values, int], object] | None = None
    routing: Callable[[Any, Values, Any], Any] = lambda _env, _observation, action: action
    future: Callable[[Any], Any] | None = None
    method_options: tuple[str, ...] = ()
    marks: Callable[[Values, Values, Values], Collection[str]] = lambda _options, changed, _most: (
        ["other-rules"] if changed else []
    )
