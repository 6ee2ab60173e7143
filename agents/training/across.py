"""Training on a family, with a trainer that was written for one network."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from torch import Tensor, nn

from te_gym import Family
from te_gym.methods import Policy

from .trainer import Trainer


class Across(Trainer[Any]):
    """Each step is on a random training network. Their trainers share one model."""

    def __init__(self, first: Trainer[Any], family: Family) -> None:
        self._first, self._family, self._on = first, family, cache(self._trainer_on)
        super().__init__(first.context, first.settings, first.device)

    def build(self, options: Mapping[str, Any]) -> nn.Module:
        model: nn.Module = self._first.model
        return model

    def policy(self) -> Policy:
        return self._first.policy()

    def rate(self, step: int) -> float:
        return self._first.rate(step)

    def loss(self, step: int, random: np.random.Generator) -> tuple[Tensor, Tensor]:
        index = int(random.integers(self._family.size("train")))
        return self._on("train", index).loss(step, random)

    def validate(self) -> tuple[None, float]:
        each = (self._on("validation", i) for i in range(self._family.size("validation")))
        return None, float(np.mean([trainer.validate()[1] for trainer in each]))

    def _trainer_on(self, split: str, index: int) -> Trainer[Any]:
        trainer, scenario = copy.copy(self._first), self._family.scenario(split, index)
        trainer.context = replace(self.context, scenario=scenario, family=None)
        trainer.prepare()
        return trainer
