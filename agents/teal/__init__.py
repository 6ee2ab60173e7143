"""Teal (Xu et al., SIGCOMM 2023): FlowGNN, a policy shared by all pairs, COMA* and ADMM."""

from te_gym.agents import Agent

from .settings import AT_SCALE, TealSettings

teal = Agent(
    name="teal",
    summary="FlowGNN and a shared policy, trained by COMA*, then ADMM.",
    environments=("Allocation-v0",),
    trainer=f"{__name__}.train:TealTrainer",
    settings=TealSettings,
    any_network=True,
    defaults={
        "width": 24,
        "steps": 4000,
        "learning_rate": 3e-3,
        "entropy_start": 0.1,
        "entropy_end": 0.002,
    },
    large={
        **AT_SCALE,
        "messages": "flow",
        "unsent": True,
        "learning_rate": 0.01,
        "entropy_start": 0.02,
        "entropy_end": 0.0005,
    },
)
