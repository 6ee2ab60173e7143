"""The settings that every agent for RangeRouting has."""

from pydantic import Field

from ..settings import RunSettings


class WindowSettings(RunSettings):
    batch: int = Field(32, ge=1, le=2**16, description="windows in a step")
    learning_rate: float = Field(
        1e-3, gt=0, description="Adam's, at its peak; it decays on a cosine"
    )
    patience: int | None = Field(
        None, ge=1, description="stop after this many validations with no gain; none for never"
    )

    def is_over(self, scores: list[float]) -> bool:
        if self.patience is None or not scores:
            return False
        return len(scores) - 1 - scores.index(max(scores)) >= self.patience
