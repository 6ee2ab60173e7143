"""What the settings of every agent have."""

from pydantic import Field

from te_gym._documents import Strict


class Settings(Strict):
    """A pydantic model, to which an agent adds fields. `te-gym train --set NAME=VALUE` sets one."""

    steps: int = Field(1000, ge=0, description="gradient steps")
    validate_every: int = Field(200, ge=1, description="steps between validations and checkpoints")
    start: str | None = Field(
        None, description="weights to fine-tune: a run's folder, or a task that ships some"
    )
    learning_rate: float = Field(
        1e-3, gt=0, description="Adam's, at its peak; it decays on a cosine"
    )

    @property
    def fits_one_network(self) -> bool:
        """Whether these settings tie a model to its network, though its agent's others do not."""
        return False

    def is_over(self, scores: list[float]) -> bool:
        """Whether to stop early, given the validations so far."""
        return False
