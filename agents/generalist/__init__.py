"""One pretrained agent for any network. It simulates its own proposal, and corrects it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import Field

from te_gym import Context
from te_gym.agents import Agent
from te_gym.agents import Settings as CommonSettings


class Settings(CommonSettings):
    pretrain: bool = Field(
        False, description="from nothing, on generated networks; the task only names the problem"
    )
    rounds: int = Field(ge=1, le=1024, description="of correction, in one decision")
    width: int = Field(16, ge=2, le=1024, description="hidden units at a link; a pair has half")
    batch: int = Field(4, ge=1, le=2**12, description="matrices, or series of them, in a step")
    validate_on: int = Field(96, ge=1, description="the most steps in a validation")


_ROUNDS = {"Allocation-v0": 24, "CriticalFlow-v0": 16, "RangeRouting-v0": 12, "Local-v0": 3}
_PRETRAINING = {"steps": 2000, "validate_every": 400, "learning_rate": 4e-3}


@dataclass(frozen=True, kw_only=True)
class Pretrained(Agent):
    """Its weights belong to a problem and not to a task, and training starts from them."""

    rounds: Mapping[str, int] = field(default_factory=dict)  # the default, in each environment

    def weights_for(self, context: Context) -> str:
        name = context.environment.removesuffix("-v0")
        return f"{name}-{context.options['objective']}" if name == "Allocation" else name

    def complete(self, context: Context, settings: Mapping[str, Any]) -> dict[str, Any]:
        usual = _PRETRAINING if settings.get("pretrain") else {"start": self.weights_for(context)}
        return super().complete(
            context, {"rounds": self.rounds[context.environment], **usual, **settings}
        )


generalist = Pretrained(
    name="generalist",
    summary="Pretrained for any network: it simulates its own proposal, and corrects it.",
    environments=tuple(_ROUNDS),
    trainer=f"{__name__}.train:GeneralistTrainer",
    settings=Settings,
    defaults={"steps": 600, "validate_every": 100},
    rounds=_ROUNDS,
    any_network=True,
    any_paths=True,
)
