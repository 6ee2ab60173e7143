"""Teal's model: FlowGNN, and then a policy that all pairs share (section 3.3)."""

from collections.abc import Mapping, Sequence

from torch import Tensor, nn

from te_gym import Scenario

from .ablations import GlobalPolicy, Matrix, NodeGNN
from .flow_gnn import FlowGNN
from .messages import Part
from .settings import TealSettings


class SharedPolicy(nn.Sequential):
    def __init__(self, size: int, width: int, outputs: int) -> None:
        super().__init__(nn.Linear(size, width), nn.LeakyReLU(), nn.Linear(width, outputs))

    def forward(self, embedded: Sequence[Tensor], _parts: object = None) -> list[Tensor]:
        hidden, activation, last = self
        return [last(activation(hidden(rows))) for rows in embedded]


class Teal(nn.Module):
    def __init__(self, layers: nn.Module, policy: nn.Module) -> None:
        super().__init__()
        self.layers, self.policy = layers, policy

    def forward(self, parts: Sequence[Part]) -> list[Tensor]:
        """Each part's (D, K, B) logits, with one more slot if demand may be left unsent."""
        return [logits.transpose(1, 2) for logits in self.policy(self.layers(parts), parts)]


def build(scenario: Scenario, options: Mapping[str, object], settings: TealSettings) -> Teal:
    (pairs, slots), width = scenario.paths.mask.shape, settings.width
    outputs = slots + (settings.unsent and options.get("objective") != "mlu")
    if settings.model == "mlp":
        return Teal(Matrix(), GlobalPolicy(pairs, [1, *[width] * (settings.layers - 1), outputs]))
    layers = (
        NodeGNN(scenario, settings) if settings.model == "node-gnn" else FlowGNN(slots, settings)
    )
    if settings.model == "global-policy":
        return Teal(layers, GlobalPolicy(pairs, [layers.size, width, outputs]))
    return Teal(layers, SharedPolicy(layers.size, width, outputs))
