"""A large network's pairs, in parts that fit the processor's cache. A model takes all of them."""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import torch
from torch import Tensor

from te_gym.agents.nn import BatchedSimulator, State


class Part(NamedTuple):
    """Some pairs under some matrices."""

    simulator: BatchedSimulator
    state: State


def summed(tensors: Iterable[Tensor]) -> Tensor:
    return reduce(torch.add, tensors)
