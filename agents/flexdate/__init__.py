"""FlexDATE (Ye, Zhang, Guo and Chao): learning how many flows to reroute, and which."""

from dataclasses import replace

from te_gym.agents import Agent

from .settings import Settings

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
