"""A policy that was trained anywhere, as a method."""

import sys
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from gymnasium import spaces

from te_gym._arrays import number, untensored, whole
from te_gym.envs import find_environment
from te_gym.envs.forms.flat import Flat, rescaled
from te_gym.envs.forms.padding import Padding
from te_gym.envs.forms.team import TeamEnv, as_one
from te_gym.errors import InputError, unknown
from te_gym.methods.context import Context, Kind, Method, Policy, require_kind
from te_gym.methods.registry import require_own_name
from te_gym.simulation import pack_flows
from te_gym.simulation.counterfactual import AGENTS
from te_gym.tasks.registration import _resolved, flat_maker, parallel_env


def from_policy(
    policy: Any,
    name: str,
    *,
    flat: bool = False,
    agents: str | None = None,
    memory: bool = False,
    kind: Kind = "general-rl",
    training_steps: int | None = None,
    training_seconds: float | None = None,
) -> Method:
    """`policy` as a method, for `evaluate`. Its row on the board is called `name`.

    In Endpoint, a policy that gives split ratios plays at the site level.

    Args:
        policy: a callable from an observation to an action, a torch module that does the same on
            tensors, or a model with Stable-Baselines3's `predict`, which is played
            deterministically. With `agents`, it may also be a dict with one for each agent.
        flat: whether it was trained on the flat form.
        agents: "demand" or "source", for a PettingZoo policy. It gets one agent's view at a time.
        memory: whether the callable is `policy(observation, state) -> (action, state)`. The first
            state is None, and each agent has its own. A model's `predict` always keeps its state.
        kind: for the board: "learned" if it was made for traffic engineering, or "rule" if it was
            not trained at all.
        training_steps, training_seconds: for the board. A model's `num_timesteps` is the default.
    """
    if not isinstance(name, str) or not name.strip() or name == "<lambda>":
        raise InputError(f'name must be the text for its row, such as "my-ppo", not {name!r}')
    require_own_name(name, None)
    if agents is not None and agents not in AGENTS:
        raise unknown("kind of agents", agents, AGENTS)
    for one in policy.values() if agents and isinstance(policy, Mapping) else [policy]:
        if not callable(one) and not hasattr(one, "predict"):
            raise InputError(
                f"a policy must be callable or have predict, not be {type(one).__name__}"
            )
    steps = getattr(policy, "num_timesteps", None) if training_steps is None else training_steps
    return Adopted(
        name,
        policy,
        bool(flat),
        agents,
        bool(memory),
        None if steps is None else whole(steps, "training_steps"),
        None if training_seconds is None else number(training_seconds, "training_seconds"),
        require_kind(kind),
    )


@dataclass(frozen=True)
class Adopted:
    """What `from_policy` gives. Each call starts with an empty memory."""

    name: str
    policy: Any
    flat: bool = False
    agents: str | None = None
    memory: bool = False
    steps: int | None = None
    seconds: float | None = None
    kind: Kind = "general-rl"
    identity: str = field(default_factory=lambda: uuid.uuid4().hex[:16])  # of its training

    def __call__(self, context: Context) -> Policy:
        record, scenario = find_environment(context.environment), context.scenario
        record, options = _resolved(
            record.name, {"scenario": context.family or scenario, **context.options}
        )
        decide = (
            self._as_team(record.name, options) if self.agents else self._alone(record, options)
        )
        if context.family:
            padding = Padding(context.family, scenario)
            return lambda seen: padding.action(untensored(decide(padding.observation(seen))))

        def policy(observation: dict[str, Any]) -> Any:
            action = untensored(decide(observation))
            if record.indivisible and np.ndim(action) > 1:
                volume, capacity = observation["volume"], observation["capacity"]
                return pack_flows(scenario, volume, action, capacity=capacity)
            return action

        return policy

    def _alone(self, record: Any, options: Mapping[str, Any]) -> Policy:
        decide, make = self._player(self.policy), flat_maker(record, options)
        if self.flat:
            flat = Flat(make)
            self._require_fit(self.policy, flat.observation_space)
            return lambda seen: flat.action(decide(flat.observation(seen)))
        env, own = make(split="all"), getattr(self.policy, "action_space", None)
        self._require_fit(self.policy, env.observation_space)
        box = env.action_space
        if isinstance(box, spaces.Box) and own == spaces.Box(-1.0, 1.0, (box.low.size,)):
            return lambda seen: rescaled(decide(seen), box)  # it was trained through `to_sb3`
        return decide

    def _as_team(self, environment: str, options: Mapping[str, Any]) -> Policy:
        team = parallel_env(environment, agents=self.agents, flat=self.flat, split="all", **options)
        if not isinstance(team, TeamEnv):
            raise InputError(f"from_policy cannot share out an observation of {environment}")
        names = team.possible_agents
        each = (
            self.policy if isinstance(self.policy, Mapping) else dict.fromkeys(names, self.policy)
        )
        if missing := [name for name in names if name not in each]:
            raise InputError(f"{self.name} has no policy for the agent {missing[0]!r}")
        self._require_fit(each[names[0]], team.observation_space(names[0]))
        players = {name: self._player(each[name]) for name in names}
        return as_one(team, lambda views: {name: players[name](views[name]) for name in names})

    def _player(self, policy: Any) -> Callable[[Any], Any]:
        """`policy` from an observation to an action, with a memory of its own."""
        state, first, space = None, True, getattr(policy, "observation_space", None)

        def play(seen: Any) -> Any:
            nonlocal state, first
            if hasattr(policy, "predict"):
                seen = {key: seen[key] for key in space} if isinstance(space, spaces.Dict) else seen
                start, first = np.array([first]), False
                action, state = policy.predict(
                    seen, state=state, episode_start=start, deterministic=True
                )
            elif self.memory:
                action, state = _called(policy, seen, state)
            else:
                action = _called(policy, seen)
            return action

        return play

    def _require_fit(self, policy: Any, ours: spaces.Space[Any]) -> None:
        """A model knows what it was trained on, so a wrong form can be named before it plays."""
        theirs = getattr(policy, "observation_space", None)
        if not isinstance(theirs, spaces.Space):
            return
        if isinstance(theirs, spaces.Dict) != isinstance(ours, spaces.Dict):
            raise InputError(f"{self.name} was trained on another form; pass flat={not self.flat}")
        if theirs.shape != ours.shape:
            raise InputError(
                f"{self.name} takes observations of shape {theirs.shape}, and this task gives "
                f"{ours.shape}; check the task, and agents="
            )


def is_module(value: object) -> bool:
    torch = sys.modules.get("torch")
    return torch is not None and isinstance(value, torch.nn.Module)


def _called(policy: Any, seen: Any, *state: Any) -> Any:
    """A torch module gets tensors like its own parameters."""
    if not is_module(policy):
        return policy(seen, *state)
    torch = sys.modules["torch"]
    like = next(policy.parameters(), torch.zeros(0)).new_tensor
    with torch.no_grad():
        given = {key: like(seen[key]) for key in seen} if isinstance(seen, dict) else like(seen)
        return policy(given, *state)
