"""Local-v0's native vector, which keeps all sub-environments' pasts in two arrays."""

from typing import Any

import numpy as np

from te_gym._arrays import Bools, Floats, finite
from te_gym.envs.forms.table import Observation
from te_gym.envs.forms.vector import Mode, NativeVector, apart
from te_gym.envs.local.env import LocalEnv
from te_gym.envs.local.rules import LocalRules, Past, utilisation_of
from te_gym.scenarios import Scenario
from te_gym.simulation import lanes


class LocalVectorEnv(NativeVector):
    """`num_envs` of `LocalEnv`, with the same arguments.

    It restarts episodes, fills `info` and takes options just as `AllocationVectorEnv` does.
    """

    _rules: LocalRules

    def __init__(
        self,
        scenario: Scenario | str | None = None,
        *,
        num_envs: int = 1,
        autoreset_mode: Mode = "SameStep",
        **options: Any,
    ) -> None:
        super().__init__(LocalEnv(scenario, **options), num_envs, autoreset_mode)
        self._past = Past(*(part[None].repeat(self.num_envs, 0) for part in self._rules.start(0)))

    def _play(self, actions: Any, playing: Bools) -> tuple[Floats, dict[str, Floats]]:
        rules, index, actions = self._rules, self._current(), self._as_array(actions, playing)
        if not rules.table.holds_all or rules.model.mask.size > lanes.MOST_PATHS:
            finite(actions, "actions", actions.shape)
            self._states = list(zip(index.tolist(), map(Past, *self._past), strict=True))
            outcome = super()._play(actions, playing)
            for i in np.flatnonzero(playing):
                self._past.splits[i], self._past.utilisation[i] = self._left[i]
            return outcome
        figures, found = rules.play_many(index, actions, splits=True)
        now = utilisation_of(found.loads, rules.table.capacity.take(index, 0))
        self._past = Past(
            found.splits.astype(np.float32).reshape(actions.shape),
            np.concatenate([self._past.utilisation[:, 1:], now[:, None]], axis=1),
        )
        self._loads, self._at, figures = found.loads, self._steps[index], figures * playing
        return figures[0].copy(), dict(zip(rules.figures, figures, strict=True))

    def _arrive(self, chosen: Bools, *, afresh: bool) -> None:
        for i in np.flatnonzero(chosen).tolist() if afresh else ():
            start = self._rules.start(int(self._current()[i]))
            self._past.splits[i], self._past.utilisation[i] = start

    def _observe(self) -> Observation:
        return self._seen(slice(None))

    def _observe_each(self, chosen: Bools) -> Any:
        return apart(self._seen(chosen))

    def _seen(self, which: Bools | slice) -> Observation:
        news = self._rules.news(self._past.splits[which], self._past.utilisation[which, 0])
        return dict(sorted((self._rules.table.observe_many(self._current()[which]) | news).items()))
