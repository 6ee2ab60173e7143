"""Our reference agent for Local: each source plans against its own picture of the links."""

from pydantic import Field

from te_gym.agents import Agent
from te_gym.agents import Settings as CommonSettings


class Settings(CommonSettings):
    steps: int = Field(3000, ge=0, description="gradient steps")
    learning_rate: float = Field(
        3e-3, gt=0, description="Adam's, at its peak; it decays on a cosine"
    )
    rounds: int = Field(3, ge=1, le=64, description="of planning, in one decision")
    width: int = Field(16, ge=1, le=1024, description="units in a hidden layer")
    batch: int = Field(4, ge=1, le=2**12, description="episodes in a step")
    unroll: int = Field(12, ge=1, le=1024, description="steps of the simulator in each")


local_gnn = Agent(
    name="local-gnn",
    summary="Each source plans against stale loads; trained through the simulator.",
    environments=("Local-v0",),
    trainer=f"{__name__}.train:LocalTrainer",
    settings=Settings,
    any_network=True,
)
