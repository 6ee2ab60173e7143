"""FlexDATE (Ye, Zhang, Guo and Chao): learning how many flows to reroute, and which."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from te_gym.agents import Agent
from te_gym.agents import Settings as CommonSettings


class Settings(CommonSettings):
    steps: int = Field(2000, ge=0, description="gradient steps")
    head: Literal["shared", "dense"] = Field("shared", description="the form of CF-net")
    width: int = Field(32, ge=1, le=1024, description="of a node's embedding")
    heads: int = Field(4, ge=1, description="of attention")
    layers: int | None = Field(2, ge=1, le=64, description="of attention; none for the diameter")
    rounds: int = Field(3, ge=1, le=64, description="of the shared head")
    actors: int = Field(16, ge=1, le=2**12, description="episodes that run side by side")
    samples: int = Field(16, ge=1, le=2**12, description="for each state; 1 brings in the critic")
    learning_rate: float = Field(1e-3, gt=0, description="Adam's, at its peak")
    decay: float | None = Field(
        None, gt=0, le=1, description="of that rate, every 500 steps; none for a cosine"
    )
    entropy_start: float = Field(0.01, ge=0, description="weight of both policies' entropy")
    entropy_end: float = Field(0.001, ge=0, description="the same at the last step")
    payback: float = Field(
        4.0, ge=1, description="steps that a move has to pay back in; it divides the disturbance"
    )
    fixed_share: float | None = Field(
        None, gt=0, le=1, description="of all flows to choose, in place of K-net and the budget"
    )
    disturbance_target: float | None = Field(
        None, ge=0, le=1, description="learn from the score, less any disturbance that exceeds this"
    )
    default_routing: Literal["oblivious", "ecmp"] | None = Field(
        None, description="none for the task's"
    )

    @model_validator(mode="after")
    def _heads_fit(self) -> Self:
        if self.width % self.heads:
            raise ValueError(f"width {self.width} is not a multiple of {self.heads} heads")
        return self

    def own_options(self, pairs: int) -> dict[str, Any]:
        """What it asks of its environment, in place of the task's options."""
        options: dict[str, Any] = {}
        if self.default_routing:
            options["default_routing"] = self.default_routing
        if self.fixed_share:
            options["max_flows"] = max(int(self.fixed_share * pairs + 1e-9), 1)
        return options

    def budget(self, pairs: int, options: Mapping[str, Any]) -> int:
        most = {**options, **self.own_options(pairs)}["max_flows"]
        return pairs if most is None else max(min(int(most), pairs), 1)


flexdate = Agent(
    name="flexdate",
    summary="An attention encoder, K-net and a CF-net shared by all flows; policy gradient.",
    environments=("CriticalFlow-v0",),
    trainer=f"{__name__}.train:FlexDATETrainer",
    settings=Settings,
)

flexdate_paper = replace(
    flexdate,
    name="flexdate-paper",
    summary="FlexDATE at the paper's sizes and rates, with its dense CF-net and its critic.",
    defaults={
        "head": "dense",
        "width": 64,
        "heads": 8,
        "layers": None,
        "steps": 8000,
        "actors": 20,
        "samples": 1,
        "learning_rate": 1e-4,
        "payback": 1.0,
        "decay": 0.96,
        "entropy_start": 0.1,
        "entropy_end": 0.1,
    },
)

date = replace(
    flexdate,
    name="date",
    summary="FlexDATE's forerunner: a fixed fifth of the flows, over ECMP.",
    defaults={"fixed_share": 0.2, "disturbance_target": 0.15, "default_routing": "ecmp"},
)

date_or = replace(
    date,
    name="date-or",
    summary="DATE over the oblivious routing.",
    defaults={**date.defaults, "default_routing": "oblivious"},
)
