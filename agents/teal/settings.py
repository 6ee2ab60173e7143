"""The settings of training by COMA*, and those of `teal`, with the ablations of section 5.7."""

from typing import Literal

from pydantic import Field

from te_gym.agents import Settings

AT_SCALE = {"batch": 1, "pairs": 4000, "validate_on": 2}


class ComaSettings(Settings):
    """A `_start` and `_end` pair is a geometric schedule over the run."""

    layers: int = Field(6, ge=1, le=64, description="rounds of message passing")
    width: int = Field(ge=1, le=1024, description="units in a hidden layer")
    batch: int = Field(8, ge=1, le=2**16, description="matrices in a step")
    pairs: int = Field(10_000, ge=1, description="in a step; a larger network is sampled")
    loss: Literal["coma", "surrogate"] = Field("coma", description="or the ablation `surrogate`")
    samples: int = Field(4, ge=2, le=2**12, description="joint actions sampled for each matrix")
    std_start: float = Field(0.5, gt=0, description="of the Gaussian policy, in logits")
    std_end: float = Field(0.1, gt=0, description="the same at the last step")
    entropy_start: float = Field(ge=0, description="weight of the splits' entropy")
    entropy_end: float = Field(ge=0, description="the same at the last step")
    barrier: float = Field(0.1, ge=0, description="weight of saturated logits; it fades to 0")
    jitter: float = Field(
        0.2, ge=0, le=5, description="sigma of log-normal noise on training demand"
    )
    admm_iterations: int = Field(5, ge=0, le=10_000, description="after the model; never for MLU")
    admm_rho: float = Field(2.0, gt=0, description="ADMM's penalty")
    validate_on: int = Field(100, ge=1, description="the most matrices in a validation")
    oracle: bool = Field(True, description="false validates on the satisfied share, or 1 over MLU")


class TealSettings(ComaSettings):
    model: Literal["flow-gnn", "global-policy", "node-gnn", "mlp"] = Field(
        "flow-gnn", description="or the ablations `global-policy`, `node-gnn` and `mlp`"
    )
    messages: Literal["gcn", "flow"] = Field(
        "gcn", description="FlowGNN weighs a hop by degrees, or with `flow` by demand over capacity"
    )
    unsent: bool = Field(False, description="whether the policy may leave demand unsent")

    @property
    def fits_one_network(self) -> bool:
        return self.model in ("global-policy", "mlp")
