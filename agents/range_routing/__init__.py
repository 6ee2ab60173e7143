"""What `larri`, `dote` and `tmp` share: windows of traffic, and the trainer that uses them."""

from pydantic import Field

from te_gym.agents import Settings


class WindowSettings(Settings):
    batch: int = Field(32, ge=1, le=2**16, description="windows in a step")
    patience: int | None = Field(
        None, ge=1, description="stop after this many validations with no gain; none for never"
    )

    def is_over(self, scores: list[float]) -> bool:
        if self.patience is None or not scores:
            return False
        return len(scores) - 1 - scores.index(max(scores)) >= self.patience
