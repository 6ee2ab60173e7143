"""Traffic-matrix prediction, as LARRI's paper describes it: an LSTM forecast, then the LP."""

from pydantic import Field

from te_gym.agents import Agent

from ..range_routing import WindowSettings


class Settings(WindowSettings):
    steps: int = Field(2000, ge=0, description="gradient steps")
    width: int = Field(64, ge=1, le=4096, description="units in the LSTM")
    least_load: bool = Field(False, description="of the optima, take one with the least total load")


tmp = Agent(
    name="tmp",
    summary="An LSTM forecast of the next matrix, and the least MLU for that.",
    environments=("RangeRouting-v0",),
    trainer=f"{__name__}.train:ForecastTrainer",
    settings=Settings,
    defaults={"validate_every": 50, "patience": 10},
)
