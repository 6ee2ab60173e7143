"""The settings of `teal` and `load-gnn`."""

from typing import Literal

from pydantic import Field

from te_gym.simulation.refinement import DEFAULT_ITERATIONS, DEFAULT_RHO

from ..settings import RunSettings

AT_SCALE = {"batch": 1, "pairs": 4000, "validate_on": 2}


class Settings(RunSettings):
    """A `_start` and `_end` pair is a geometric schedule over the run."""

    layers: int = Field(6, ge=1, le=64, description="rounds of message passing")
    width: int = Field(ge=1, le=1024, description="units in a hidden layer")
    batch: int = Field(8, ge=1, le=2**16, description="matrices in a step")
    pairs: int = Field(10_000, ge=1, description="in a step; a larger network is sampled")
    loss: Literal["coma", "surrogate"] = Field("coma", description="or the ablation `surrogate`")
    samples: int = Field(4, ge=2, le=2**12, description="joint actions sampled for each matrix")
    learning_rate: float = Field(gt=0, description="Adam's, at its peak; it decays on a cosine")
    std_start: float = Field(0.5, gt=0, description="of the Gaussian policy, in logits")
    std_end: float = Field(0.1, gt=0, description="the same at the last step")
    entropy_start: float = Field(ge=0, description="weight of the splits' entropy")
    entropy_end: float = Field(ge=0, description="the same at the last step")
    barrier: float = Field(0.1, ge=0, description="weight of saturated logits; it fades to 0")
    jitter: float = Field(
        0.2, ge=0, le=5, description="sigma of log-normal noise on training demand"
    )
    admm_iterations: int = Field(
        DEFAULT_ITERATIONS, ge=0, le=10_000, description="after the model; never for MLU"
    )
    admm_rho: float = Field(DEFAULT_RHO, gt=0, description="ADMM's penalty")
    validate_on: int = Field(100, ge=1, description="the most matrices in a validation")
    oracle: bool = Field(True, description="false validates on the satisfied share, or 1 over MLU")
