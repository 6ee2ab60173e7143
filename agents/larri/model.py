"""LARRI's encoder and decoder (section IV)."""

import torch
from torch import Tensor, nn

from te_gym import Scenario
from te_gym.agents.nn import AttentionEncoder

from . import Settings


class LARRI(nn.Module):
    ends: Tensor
    missing: Tensor

    def __init__(self, scenario: Scenario, settings: Settings) -> None:
        super().__init__()
        network, mask, width = scenario.network, scenario.paths.mask, settings.width
        self.nodes = nodes = network.num_nodes
        self.lstm = nn.LSTM(nodes, width, batch_first=True)
        self.dropout = nn.Dropout(settings.dropout)
        self.encoder = AttentionEncoder(
            network, width, settings.heads, settings.layers, 2, self.dropout
        )
        self.decoder = nn.Linear(width, nodes * mask.shape[1])
        # A slot means another path at each node, so the shared layers are told which node it is.
        self.identity = nn.Parameter(0.3 * torch.randn(nodes, width))
        self.habit = nn.Parameter(torch.zeros(mask.shape))
        self.register_buffer("ends", torch.tensor(scenario.pairs.T.copy()), persistent=False)
        self.register_buffer("missing", -1e4 * torch.tensor(~mask), persistent=False)

    def forward(self, history: Tensor, capacity: Tensor) -> Tensor:
        batch, steps, _ = history.shape
        # Ratios have no scale.
        relative = history / history.mean((1, 2), keepdim=True).clamp(min=1e-30)
        sent = history.new_zeros(batch, self.nodes, self.nodes, steps)
        sent[:, self.ends[0], self.ends[1]] = relative.log1p().transpose(1, 2)
        nodes = self.lstm(sent.flatten(0, 1).transpose(1, 2))[0][:, -1].view(batch, self.nodes, -1)
        nodes = self.encoder(self.dropout(nodes) + self.identity, capacity > 0)
        logits: Tensor = self.decoder(nodes).view(batch, self.nodes, self.nodes, -1)
        return (logits[:, self.ends[0], self.ends[1]] + self.habit + self.missing).softmax(-1)
