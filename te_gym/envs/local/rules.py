"""The rules that all forms of the Local environment share."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from te_gym._arrays import Floats, Floats32, whole
from te_gym._compile import kernel
from te_gym.envs.forms.scoring import Scoring
from te_gym.envs.forms.single import Step
from te_gym.envs.forms.table import UNBOUNDED, Observation
from te_gym.errors import InputError
from te_gym.network.trie import Trie
from te_gym.scenarios import Scenario
from te_gym.simulation import LinkFlows
from te_gym.simulation.routings import play

LONGEST_DELAY = 100


class Past(NamedTuple):
    splits: Floats32  # (D, K) as they were last played
    utilisation: Floats32  # (delay, E) oldest first


class LocalRules(Scoring):
    """A state is an index, and its past."""

    def __init__(
        self,
        scenario: Scenario | str | None,
        split: str,
        delay: int,
        episode_length: int | None,
        gap: float,
        oracle: bool,
    ) -> None:
        super().__init__(scenario, split, "mlu", 0.0, episode_length, gap, oracle)
        self.delay = whole(delay, "delay", 1, LONGEST_DELAY)
        self._arguments = self.scenario, split, delay, episode_length, gap, oracle
        self.start = lru_cache(4096)(self._start)

    def observation_space(self) -> spaces.Space[Any]:
        paths, links = self.model.mask.shape, (self.scenario.network.num_links,)
        shapes = {"capacity": links, "demand": paths[:1], "path_utilisation": paths}
        boxes = {name: spaces.Box(0.0, UNBOUNDED, shape) for name, shape in shapes.items()}
        return spaces.Dict(
            boxes | {"splits": self.action_space(), "utilisation": boxes["capacity"]}
        )

    def arrive(self, index: int, left: Past | None) -> tuple[int, Past]:
        return index, left or self.start(index)

    def observe(self, state: tuple[int, Past]) -> Observation:
        index, (splits, utilisation) = state
        news = self.news(splits[None], utilisation[None, 0])
        return dict(sorted((self.table.observe(index) | {k: news[k][0] for k in news}).items()))

    def news(self, splits: Floats32, utilisation: Floats32) -> Observation:
        """The part of a batch of observations that comes from the past."""
        worst = _highest(self.model.trie, utilisation := np.array(utilisation))
        return {"path_utilisation": worst, "splits": splits.copy(), "utilisation": utilisation}

    def play(self, state: tuple[int, Past], action: Any, name: str) -> Step:
        if isinstance(action, LinkFlows):
            raise InputError("Local-v0 takes splits on the paths, not link flows")
        index, past = state
        step = self.step(index, action, name)
        now = utilisation_of(step.load, self.table.problem(index)[1])
        kept = np.concatenate([past.utilisation[1:], now[None]])
        return step._replace(left=Past(step.left.astype(np.float32), kept))

    def _start(self, index: int) -> Past:
        """As if all had split evenly until now. Before the first matrix the links were idle."""
        scenario, now = self.scenario, self.episodes.steps[index]
        past = np.zeros((self.delay, scenario.network.num_links), np.float32)
        for step in range(max(now - self.delay, 0), now):
            capacity = scenario.capacity(step)
            played = play(scenario, 1.0 * self.model.mask, capacity)
            load = played.load(scenario.paths, scenario.demand(step))
            past[step - now] = utilisation_of(load, capacity)
        even = self.model.mask / self.model.mask.sum(axis=1, keepdims=True).clip(min=1)
        return Past(even.astype(np.float32), past)


def utilisation_of(load: Floats, capacity: Floats) -> Floats32:
    """0 on a link that is down."""
    return (load / np.where(capacity > 0, capacity, np.inf)).astype(np.float32)


@kernel
def _highest(trie: Trie, per_link: Floats32) -> Floats32:
    """(B, D, K) the most of the (B, E) `per_link` along each path."""
    link, rest, head = trie
    values, entries = np.zeros(len(link), np.float32), head.ravel()
    found = np.empty((len(per_link), len(entries)), np.float32)
    for row in range(len(per_link)):
        for entry in range(1, len(link)):
            values[entry] = max(per_link[row, link[entry]], values[rest[entry]])
        for path, first in enumerate(entries):
            found[row, path] = values[first]
    return found.reshape(len(per_link), *head.shape)
