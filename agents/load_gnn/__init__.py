"""Our own model, which re-reads link utilisation at each layer. It is trained as Teal is."""

from pydantic import Field

from te_gym.agents import Agent

from ..teal.settings import AT_SCALE, ComaSettings


class Settings(ComaSettings):
    stepwise: bool = Field(True, description="under MLU, each layer is trained on its own splits")


load_gnn = Agent(
    name="load-gnn",
    summary="Re-reads link utilisation at each layer; trained by COMA*, then ADMM.",
    environments=("Allocation-v0",),
    trainer=f"{__name__}.model:LoadGNNTrainer",
    settings=Settings,
    any_network=True,
    defaults={
        "width": 16,
        "steps": 2000,
        "learning_rate": 3e-3,
        "entropy_start": 0.02,
        "entropy_end": 0.0005,
    },
    large=AT_SCALE,
)
