"""The objectives, in the form that the kernels take."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from te_gym._arrays import Bools, Floats, number, read_only
from te_gym.errors import unknown
from te_gym.network import PathSet
from te_gym.network.trie import Trie
from te_gym.scenarios.scenario import Scenario, checked_scenario

OBJECTIVES = ("flow", "latency", "mlu")
DEFAULT_PENALTY = 0.1


class Model(NamedTuple):
    """The paths, and what is wanted of them."""

    trie: Trie
    mask: Bools  # (D, K) which slots hold a path
    worth: Floats  # (D, K) what a unit of delivered flow adds to a flow objective
    mlu: bool  # minimise the maximum utilisation instead, with all demand sent


def build_model(scenario: Scenario, objective: str, penalty: float) -> Model:
    return model_of(checked_scenario(scenario).paths, *checked_objective(objective, penalty))


def checked_objective(objective: str, penalty: float) -> tuple[bool, float]:
    """Whether it is MLU, and the penalty that counts."""
    if objective not in OBJECTIVES:
        raise unknown("objective", objective, OBJECTIVES)
    penalty = number(penalty, "penalty")
    return objective == "mlu", penalty if objective == "latency" else 0.0


def stretch(paths: PathSet) -> Floats:
    """(D, K) how much longer each path is than its pair's shortest, as a share of that."""
    length = paths.total(paths._network.weight)
    shortest = length.min(axis=1, where=paths.mask, initial=np.inf, keepdims=True)
    return np.where(paths.mask, length / shortest - 1.0, 0.0)


@lru_cache(maxsize=8)
def model_of(paths: PathSet, mlu: bool, penalty: float) -> Model:
    worth = np.where(paths.mask, np.maximum(1.0 - penalty * stretch(paths), 0.0), 0.0)
    return Model(paths._trie, paths.mask, read_only(worth), mlu)
