"""Whether a policy's action at one source follows what only other sources can know."""

from collections.abc import Callable
from typing import Any

import numpy as np

from te_gym._arrays import Bools, untensored
from te_gym.envs.forms.table import Observation
from te_gym.methods.context import Policy
from te_gym.scenarios import Scenario

_ROUNDING = 1e-5  # a float32 sum over all rows may move, even where the others count for nothing


def is_central(
    played: list[tuple[Observation, Any]],
    twin: Callable[[], Policy],
    scenario: Scenario,
    private: tuple[str, ...],
) -> bool:
    """A fresh `twin` sees the episode again, with noise on the `private` rows of half the sources.

    The other half must then act as they did, and then the halves change places. So a policy that
    draws at random must follow its seed.
    """
    if all(np.array_equal(action, played[0][1]) for _, action in played):
        return False
    sources = np.unique(scenario.pairs[:, 0], return_inverse=True)[1]
    half = np.random.default_rng(0).permutation(sources.max() + 1)[sources] % 2 == 0
    return any(_follows(played, twin(), private, kept) for kept in (half, ~half) if not kept.all())


def _follows(
    played: list[tuple[Observation, Any]], policy: Policy, private: tuple[str, ...], kept: Bools
) -> bool:
    random = np.random.default_rng(0)
    for observation, action in played:
        seen = dict(observation)
        for name in private:
            seen[name] = rows = observation[name].copy()
            noise = random.uniform(0.0, 2 * rows.mean(), rows[~kept].shape)
            rows[~kept] = rows[~kept] * random.random(noise.shape) + noise
        again = np.asarray(untensored(policy(seen)), float)
        if not np.allclose(again[kept], action[kept], rtol=0, atol=_ROUNDING):
            return True
    return False
