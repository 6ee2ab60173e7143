"""LARRI: a graph network that imitates the range routing of the interval to come."""

from dataclasses import replace
from typing import Self

from pydantic import Field, model_validator

from te_gym.agents import Agent

from ..range_routing import WindowSettings


class Settings(WindowSettings):
    steps: int = Field(4000, ge=0, description="gradient steps")
    width: int = Field(64, ge=1, le=1024, description="of a node's embedding")
    heads: int = Field(8, ge=1, description="of attention")
    layers: int | None = Field(2, ge=1, le=64, description="of attention; none for the diameter")
    dropout: float = Field(0.1, ge=0, lt=1, description="after each layer, while it imitates")
    l2: float = Field(1e-5, ge=0, description="weight of the squared weights, while it imitates")
    by_demand: float = Field(
        0.0, ge=0, le=4, description="a pair counts in the imitation by this power of its demand"
    )
    imitation_steps: int | None = Field(
        None, ge=0, description="the steps after these minimise the ratio; none for no such steps"
    )
    drift: float = Field(0.3, ge=0, le=5, description="in those, sigma of a factor on each pair")
    surge: float = Field(0.2, ge=0, le=1, description="the chance that one pair's future surges")
    tail: float = Field(3.0, gt=0, description="the power of the ratio that is minimised")

    @model_validator(mode="after")
    def _heads_fit(self) -> Self:
        if self.width % self.heads:
            raise ValueError(f"width {self.width} is not a multiple of {self.heads} heads")
        return self


larri = Agent(
    name="larri",
    summary="A shared LSTM and attention layers, trained to imitate range routing.",
    environments=("RangeRouting-v0",),
    trainer=f"{__name__}.train:LARRITrainer",
    settings=Settings,
    defaults={"patience": 5, "by_demand": 1.0},
)

larri_tuned = replace(
    larri,
    name="larri-tuned",
    summary="LARRI, and then trained on the ratio of MLU itself.",
    defaults={"steps": 6000, "imitation_steps": 1000},
)
