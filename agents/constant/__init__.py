"""The control that every learner must beat: one action, fitted and then played at every step."""

from pydantic import Field

from te_gym.agents import Agent, Settings


class ConstantSettings(Settings):
    batch: int = Field(
        32, ge=2, description="matrices in a step; CriticalFlow compares a quarter as many choices"
    )
    jitter: float = Field(
        0.8, ge=0, description="log-normal noise on demands at first; less after each validation"
    )


constant = Agent(
    name="constant",
    summary="One action for all steps, fitted on the training split.",
    environments=("Allocation-v0", "CriticalFlow-v0", "RangeRouting-v0", "Endpoint-v0", "Local-v0"),
    trainer=f"{__name__}.train:trainer_for",
    settings=ConstantSettings,
    defaults={"steps": 3000, "validate_every": 600, "learning_rate": 0.1},
    large={"steps": 1000, "validate_every": 200, "batch": 8},
    kind="control",
    on_demand=True,
)
