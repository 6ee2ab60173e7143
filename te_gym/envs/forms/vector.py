"""The native vector form. An environment may replace how its sub-environments are played."""

import warnings
from collections import deque
from collections.abc import Mapping, Sequence
from itertools import repeat
from operator import setitem
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from te_gym._arrays import Bools, Floats, Ints, untensored, whole
from te_gym._threads import in_parallel
from te_gym.envs.forms import rendering
from te_gym.envs.forms.single import SingleEnv, Step
from te_gym.envs.forms.table import Observation
from te_gym.errors import InputError, unknown
from te_gym.simulation.inputs import checked_shape

Mode = AutoresetMode | str
_PAIRS_A_THREAD = 2000  # on fewer, the threads spend their time waiting for Python's lock


class NativeVector(VectorEnv):
    metadata = rendering.metadata(autoreset_mode=AutoresetMode.SAME_STEP)
    autoreset_mode: AutoresetMode

    def __init__(self, one: SingleEnv, num_envs: int, autoreset_mode: Mode) -> None:
        self.autoreset_mode = checked_autoreset(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self.num_envs, self.render_mode = whole(num_envs, "num_envs", 1), one.render_mode
        self.scenario, self._rules, self._episodes = one.scenario, one._rules, one._rules.episodes
        self.single_action_space = one.action_space
        self.single_observation_space = one.observation_space
        self.action_space = batch_space(one.action_space, self.num_envs)
        self.observation_space = batch_space(one.observation_space, self.num_envs)
        self._index: Ints | None = None
        self._elapsed = np.zeros(self.num_envs, np.int64)
        self._states: list[Any] = [None] * self.num_envs
        self._left: list[Any] = [None] * self.num_envs
        self._loads = np.zeros((self.num_envs, self.scenario.network.num_links))
        self._steps, self._at = np.array(one.steps), self._elapsed.copy()  # what `_loads` are of
        self._over = np.zeros(self.num_envs, bool)  # those that wait for a reset
        self._generators: list[np.random.Generator] = []  # one each, after a list of seeds
        if self.autoreset_mode is AutoresetMode.NEXT_STEP and self._episodes.terminates:
            warnings.warn(
                "under next-step autoreset, one-step episodes spend every other step on a reset, "
                "with a reward of 0; pass a longer episode_length, or use same-step autoreset",
                stacklevel=2,
            )

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Observation, dict[str, Any]]:
        options = options or {}
        chosen = np.array(options.get("reset_mask", np.ones(self.num_envs, bool)))
        if chosen.shape != (self.num_envs,) or chosen.dtype != bool:
            raise InputError(f"reset_mask must be {self.num_envs} booleans")
        index = 0 if chosen.all() else self._current()
        self._seed(seed, chosen)
        self._restart(chosen, index, options.get("index"))
        self._loads[chosen], self._at[chosen] = 0.0, self._steps[self._current()[chosen]]
        figures = {name: np.zeros(self.num_envs) for name in self._rules.figures}
        return self._observe(), _masked({"index": self._current().copy()} | figures, chosen)

    def step(self, actions: Any) -> tuple[Observation, Floats, Bools, Bools, dict[str, Any]]:
        index, waiting = self._current(), self._over
        if self.autoreset_mode is AutoresetMode.DISABLED and waiting.any():
            raise ResetNeeded(f"sub-environment {waiting.argmax()} is over; reset it by reset_mask")
        playing = ~waiting
        rewards, figures = self._play(untensored(actions), playing)
        self._elapsed += 1
        self._index, over = self._episodes.advance(index, self._elapsed)
        over &= playing
        self._arrive(playing, afresh=False)
        self._over, ended = over.copy(), {}
        if self.autoreset_mode is AutoresetMode.SAME_STEP and over.any():
            final_obs = np.empty(self.num_envs, object)
            final_obs[over] = self._observe_each(over)
            last = {
                name: values * over for name, values in ({"index": self._index} | figures).items()
            }
            ended = _masked({"final_obs": final_obs, "final_info": _masked(last, over)}, over)
            waiting = over
        if waiting.any():
            self._restart(waiting, self._index)
        info = (
            _masked({"index": self._index.copy()} | figures, np.ones(self.num_envs, bool)) | ended
        )
        terminated = over & self._episodes.terminates
        return self._observe(), rewards, terminated, over ^ terminated, info

    def render(self) -> tuple[Any, ...] | None:
        return None if self.render_mode is None else self._pictures(self._current())

    def _pictures(self, index: Ints) -> tuple[Any, ...]:
        each = zip(self._loads, self._at.tolist(), strict=True)
        return tuple(rendering.picture(self.scenario, load, at) for load, at in each)

    def _current(self) -> Ints:
        if self._index is None:
            raise ResetNeeded("call reset() first")
        return self._index

    def _seed(self, seed: Any, chosen: Bools) -> None:
        """One seed is for a generator that all share. A list gives each its own, as if alone."""
        if np.ndim(seed) == 0:
            if seed is not None:
                super().reset(seed=whole(seed, "seed"))
                self._generators = []
            return
        if len(seed) != self.num_envs:
            raise InputError(
                f"seed must be a number or a list of {self.num_envs}, not of {len(seed)}"
            )
        seeds = [None if one is None else whole(one, "seed") for one in seed]
        own = self._generators = self._generators or self.np_random.spawn(self.num_envs)
        for i in np.flatnonzero(chosen):
            own[i] = own[i] if seeds[i] is None else seeding.np_random(seeds[i])[0]

    def _restart(self, chosen: Bools, index: Any, given: object = None) -> None:
        """New episodes for the `chosen`, at `given` indices or at random. Others keep `index`."""
        if self._generators and given is None:
            starts = np.zeros(self.num_envs, np.int64)
            for i in np.flatnonzero(chosen):
                starts[i] = self._episodes.start(self._generators[i], None)
        else:
            starts = self._episodes.starts(self.np_random, self.num_envs, given)
        self._index, self._over = np.where(chosen, starts, index), self._over & ~chosen
        self._elapsed[chosen] = 0
        self._arrive(chosen, afresh=True)

    def _play(self, actions: Any, playing: Bools) -> tuple[Floats, dict[str, Floats]]:
        """The rewards and the figures, with 0 for the others. If it fails, nothing has changed."""
        listed = isinstance(actions, list | tuple) or getattr(actions, "ndim", 0) > 0
        if not listed or len(actions) != self.num_envs:
            raise InputError(
                f"actions must hold an action for each of {self.num_envs} environments"
            )
        rules, which, steps = self._rules, np.flatnonzero(playing).tolist(), dict[int, Step]()

        def job(start: int, stop: int) -> None:
            for i in which[start:stop]:
                steps[i] = rules.play(self._states[i], actions[i], f"actions[{i}]")

        in_parallel(job, len(which), _PAIRS_A_THREAD // len(self.scenario.pairs) + 1)
        rewards, figures = np.zeros(self.num_envs), np.zeros((len(rules.figures), self.num_envs))
        for i, step in steps.items():
            rewards[i], info, self._loads[i], self._at[i], self._left[i] = step
            figures[:, i] = [info[name] for name in rules.figures]
        return rewards, dict(zip(rules.figures, figures, strict=True))

    def _as_array(self, actions: Any, playing: Bools) -> NDArray[Any]:
        """For a vector that plays all at once. The others' actions become 0, whatever they hold."""
        given = checked_shape(actions, self.action_space.shape or (), "actions")
        return given if playing.all() else np.where(playing, given.T, 0).T.copy()

    def _arrive(self, chosen: Bools, *, afresh: bool) -> None:
        for i in np.flatnonzero(chosen):
            left = None if afresh else self._left[i]
            self._states[i] = self._rules.arrive(int(self._current()[i]), left)

    def _observe(self) -> Observation:
        each = [self._rules.observe(state) for state in self._states]
        return {name: np.array([one[name] for one in each]) for name in each[0]}

    def _observe_each(self, chosen: Bools) -> Any:
        return [self._rules.observe(self._states[i]) for i in np.flatnonzero(chosen)]


def apart(batch: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A dict of batches, as a dict for each row."""
    (first, values), *rest = batch.items()
    rows = [{first: value} for value in values]
    for key, values in rest:  # a third of the time of `dict(zip(...))` for each row
        deque(map(setitem, rows, repeat(key), values), maxlen=0)
    return rows


def checked_autoreset(mode: Mode) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        raise unknown("autoreset_mode", mode, [one.value for one in AutoresetMode]) from None


def _masked(values: dict[str, Any], present: Bools) -> dict[str, Any]:
    """`values` as a vector `info`, in which `_name` says which environments have `name`."""
    return values | {f"_{name}": present.copy() for name in values}
