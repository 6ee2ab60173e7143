"""DOTE (Perry et al., NSDI 2023) and FIGRET (Liu et al., SIGCOMM 2024): an MLP, trained on MLU."""

from dataclasses import replace

from pydantic import Field

from te_gym.agents import Agent

from ..range_routing import WindowSettings


class Settings(WindowSettings):
    steps: int = Field(4000, ge=0, description="gradient steps")
    width: int = Field(128, ge=1, le=4096, description="units in each of four hidden layers")
    sensitivity: float = Field(0.0, ge=0, description="FIGRET's alpha, which spreads bursty pairs")


dote = Agent(
    name="dote",
    summary="An MLP from the last matrices to splits, trained on the MLU of the next.",
    environments=("RangeRouting-v0",),
    trainer=f"{__name__}.train:DOTETrainer",
    settings=Settings,
)

figret = replace(
    dote,
    name="figret",
    summary="DOTE, with a penalty on putting a bursty pair on one path.",
    defaults={"sensitivity": 0.03},
)
