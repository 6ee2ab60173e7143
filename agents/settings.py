"""What the settings of every agent have. `te-gym train --set NAME=VALUE` changes them."""

from pydantic import Field

from te_gym._documents import Strict


class RunSettings(Strict):
    steps: int = Field(ge=1, description="gradient steps")
    validate_every: int = Field(200, ge=1, description="steps between validations and checkpoints")
    start: str | None = Field(
        None, description="weights to fine-tune: a run's folder, or a task that ships some"
    )

    @property
    def fits_one_network(self) -> bool:
        """Whether these settings tie a model to its network, though its agent's others do not."""
        return False

    def is_over(self, scores: list[float]) -> bool:
        """Whether to stop early, given the validations so far."""
        return False


def require_even_heads(width: int, heads: int) -> None:
    if width % heads:
        raise ValueError(f"width {width} is not a multiple of {heads} heads")
