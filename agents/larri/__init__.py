"""LARRI: a graph network that imitates the range routing of the interval to come."""

from dataclasses import replace

from te_gym.agents import Agent

from .settings import Settings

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
