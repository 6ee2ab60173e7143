"""The settings of `teal`, with the ablations of the paper's section 5.7."""

from typing import Literal

from pydantic import Field

from ..allocation.settings import Settings


class TealSettings(Settings):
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
