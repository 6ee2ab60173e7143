"""Any environment of split ratios, on a family: each episode is on another of its networks."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gymnasium import spaces

from te_gym._arrays import Ints
from te_gym.envs.forms import rendering
from te_gym.envs.forms.episodes import Episodes, Index
from te_gym.envs.forms.padding import Padding
from te_gym.envs.forms.single import Rules, SingleEnv, Step
from te_gym.envs.forms.table import Observation
from te_gym.envs.forms.vector import Mode, NativeVector
from te_gym.errors import InputError
from te_gym.scenarios import Scenario
from te_gym.scenarios.family import Family


class FamilyEpisodes(Episodes):
    """The scenarios' steps lie end to end, and an episode stays within one scenario's."""

    def __init__(self, one: Episodes, count: int) -> None:
        self.each, self.length, self.terminates = len(one.steps), one.length, one.terminates
        self.steps, self.last = list(one.steps) * count, self.each * count - 1
        self._room, self._starts = one._starts, one._starts * count

    def _start_at(self, drawn: Index) -> Index:
        return drawn // self._room * self.each + drawn % self._room

    def _ends(self, index: Index) -> Any:
        return (index + 1) % self.each == 0


class FamilyRules:
    """A state is a scenario's number in the split, and a state of that scenario's rules."""

    def __init__(self, kind: Any, family: Family, split: str, options: dict[str, Any]) -> None:
        self._arguments = kind, family, split, options
        self.scenario, self._known = family.scenario("train", 0), dict[int, tuple[Rules, Padding]]()
        if not family.size(split):
            raise InputError(f"this family has no networks in its {split} split")
        first, padding = self._rules_on(self.scenario)
        if first.action_space().shape != self.scenario.paths.mask.shape:
            raise InputError("only an environment of split ratios can play a family")
        self.figures = first.figures
        self.episodes: Episodes = FamilyEpisodes(first.episodes, family.size(split))
        self._each, self._shape = len(first.episodes.steps), padding.shape
        self._space = padding.space(first.observation_space())

    def __reduce__(self) -> tuple[Any, ...]:
        return FamilyRules, self._arguments

    def action_space(self) -> spaces.Box:
        return spaces.Box(0.0, 1.0, self._shape, np.float32)

    def observation_space(self) -> spaces.Space[Any]:
        return self._space

    def scenario_at(self, index: int) -> Scenario:
        return self._member(index // self._each)[0].scenario

    def arrive(self, index: int, left: Any) -> tuple[int, Any]:
        number, index = divmod(index, self._each)
        return number, self._member(number)[0].arrive(index, left)

    def observe(self, state: tuple[int, Any]) -> Observation:
        rules, padding = self._member(state[0])
        return padding.observation(rules.observe(state[1]))

    def play(self, state: tuple[int, Any], action: Any, name: str) -> Step:
        rules, padding = self._member(state[0])
        step = rules.play(state[1], padding.action(action, name), name)
        return step._replace(load=padding.by_link(step.load))

    def _member(self, number: int) -> tuple[Rules, Padding]:
        if number not in self._known:
            _, family, split, _ = self._arguments
            self._known[number] = self._rules_on(family.scenario(split, number))
        return self._known[number]

    def _rules_on(self, scenario: Scenario) -> tuple[Rules, Padding]:
        kind, family, _, options = self._arguments
        return kind(scenario, split="all", **options)._rules, Padding(family, scenario)


class FamilyEnv(SingleEnv):
    """The environment `kind`, in padded spaces. Its `scenario` is that of the present episode."""

    _rules: FamilyRules

    def __init__(
        self,
        kind: Callable[..., Any],
        scenario: Family,
        *,
        split: str = "train",
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        super().__init__(FamilyRules(kind, scenario, split, options), render_mode)
        self.family = scenario

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        seen = super().reset(seed=seed, options=options)
        self.scenario = self._rules.scenario_at(self._index)
        return seen


class FamilyVector(NativeVector):
    _rules: FamilyRules

    def __init__(
        self,
        kind: Callable[..., Any],
        scenario: Family,
        *,
        num_envs: int = 1,
        autoreset_mode: Mode = "SameStep",
        **options: Any,
    ) -> None:
        super().__init__(FamilyEnv(kind, scenario, **options), num_envs, autoreset_mode)
        self.family, self._loads = scenario, np.zeros((self.num_envs, scenario.num_links))

    def _restart(self, chosen: Any, index: Any, given: object = None) -> None:
        super()._restart(chosen, index, given)
        self._loads[chosen] = 0.0  # they were another network's

    def _pictures(self, index: Ints) -> tuple[Any, ...]:
        scenarios = map(self._rules.scenario_at, index.tolist())
        return tuple(map(rendering.picture, scenarios, self._loads, self._at.tolist()))


def on_any(kind: Callable[..., Any], scenario: object, **options: Any) -> Callable[..., Any]:
    """Makes the Gymnasium form `kind`, on a scenario or on a family."""
    kind = partial(FamilyEnv, kind) if isinstance(scenario, Family) else kind
    return partial(kind, scenario=scenario, **options)
