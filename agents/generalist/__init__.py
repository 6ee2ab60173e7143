"""One pretrained agent for any network. It simulates its own proposal, and corrects it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from te_gym import Context, Scenario
from te_gym.agents import Agent, fused_rounds
from te_gym.agents import Settings as CommonSettings
from te_gym.errors import InputError
from te_gym.methods import Policy

from . import gains

_WIDTH = 16  # of the weights that ship


class Settings(CommonSettings):
    pretrain: bool = Field(
        False, description="from nothing, on generated networks; the task only names the problem"
    )
    rounds: int = Field(ge=1, le=1024, description="of correction, in one decision")
    width: int = Field(_WIDTH, ge=2, le=1024, description="hidden units at a link; a pair has half")
    batch: int = Field(4, ge=1, le=2**12, description="matrices, or series of them, in a step")
    validate_on: int = Field(96, ge=1, description="the most steps in a validation")


@dataclass(frozen=True, kw_only=True)
class Pretrained(Agent):
    """Its weights belong to a problem and not to a task, and training starts from them.

    Attributes:
        problems: for each environment, the default rounds, and the steps of pretraining.
    """

    problems: Mapping[str, tuple[int, int]]
    settings: type[CommonSettings] = Settings
    any_network: bool = True
    any_paths: bool = True

    def weights_for(self, context: Context) -> str:
        name = context.environment.removesuffix("-v0")
        return f"{name}-{context.options['objective']}" if "penalty" in context.options else name

    def complete(self, context: Context, settings: Mapping[str, Any]) -> dict[str, Any]:
        rounds, steps = self.problems[context.environment]
        usual: dict[str, Any] = {"start": self.weights_for(context), "steps": 600}
        if settings.get("pretrain"):
            usual = {"steps": steps, "learning_rate": 4e-3}
        chosen = super().complete(context, {"rounds": rounds, **usual, **settings})
        if chosen["pretrain"] and chosen["start"]:
            raise InputError("settings: pretraining starts from nothing, so it takes no start")
        if chosen["start"] == self.weights_for(context) and chosen["width"] != _WIDTH:
            raise InputError("settings: another width needs pretrain=true")
        return chosen


@dataclass(frozen=True)
class Generalist(Pretrained):
    def __call__(self, context: Context) -> Policy:
        if "penalty" not in context.options or context.device not in ("auto", "cpu"):
            return super().__call__(context)
        settings, weights = self.shipped_arrays(self.weights_for(context))
        return compiled(context.scenario, context.options, weights, settings["rounds"])


def compiled(
    scenario: Scenario, options: Mapping[str, Any], weights: Mapping[str, np.ndarray], rounds: int
) -> Policy:
    """Allocation's policy on a CPU, which needs no torch."""
    rules = options["objective"], options["penalty"]
    return fused_rounds(
        scenario, *rules, weights, gains.MLU if rules[0] == "mlu" else gains.FLOW, rounds
    )


generalist = Generalist(
    name="generalist",
    summary="Pretrained for any network: it simulates its own proposal, and corrects it.",
    environments=("Allocation-v0", "CriticalFlow-v0", "RangeRouting-v0", "Local-v0"),
    trainer=f"{__name__}.train:GeneralistTrainer",
    problems={
        "Allocation-v0": (24, 1000),
        "CriticalFlow-v0": (12, 800),
        "RangeRouting-v0": (16, 2400),
        "Local-v0": (3, 1000),
    },
)
