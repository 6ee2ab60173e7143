"""Layers that several models share."""

import numpy as np
import torch
from torch import Tensor, nn

from te_gym import Network
from te_gym.network.graph import distances


def mlp(inputs: int, hidden: int, outputs: int) -> nn.Module:
    """Two linear layers around a SiLU, such as a graph model applies to each path or link."""
    return nn.Sequential(nn.Linear(inputs, hidden), nn.SiLU(), nn.Linear(hidden, outputs))


class AttentionLayer(nn.Module):
    def __init__(self, width: int, heads: int, hidden: int) -> None:
        from torch_geometric.nn import TransformerConv  # it takes seconds to import

        super().__init__()
        self.attend = TransformerConv(width, width // heads, heads, root_weight=False)
        self.merge = nn.Linear(width, width)
        self.feed = nn.Sequential(nn.Linear(width, hidden), nn.ReLU(), nn.Linear(hidden, width))
        self.first_norm, self.second_norm = nn.LayerNorm(width), nn.LayerNorm(width)

    def forward(self, nodes: Tensor, edges: Tensor) -> Tensor:
        nodes = self.first_norm(nodes + self.merge(self.attend(nodes, edges)))
        fed: Tensor = self.second_norm(nodes + self.feed(nodes))
        return fed


class AttentionEncoder(nn.Module):
    """Transformer layers along the links that are up: the encoder of FlexDATE and LARRI.

    With `layers=None` there are as many as the network's diameter has hops.
    """

    ends: Tensor

    def __init__(
        self,
        network: Network,
        width: int,
        heads: int,
        layers: int | None,
        widening: int = 4,
        dropout: nn.Module | None = None,
    ) -> None:
        super().__init__()
        hops = distances(network, np.ones(network.num_links))
        count = int(hops[np.isfinite(hops)].max()) if layers is None else layers
        self.layers = nn.ModuleList(
            AttentionLayer(width, heads, widening * width) for _ in range(count)
        )
        self.dropout = dropout or nn.Identity()
        ends = torch.tensor(np.array([network.src, network.dst]))
        self.register_buffer("ends", ends, persistent=False)

    def forward(self, nodes: Tensor, up: Tensor) -> Tensor:
        """(B, N, width) embeddings. A node attends to itself, and along the (B, E) links `up`."""
        batch, count, width = nodes.shape
        each = torch.arange(batch * count, device=nodes.device)
        edges = (self.ends[:, None] + each[::count, None])[:, up]
        edges, rows = torch.cat([edges, each.expand(2, -1)], 1), nodes.reshape(-1, width)
        for layer in self.layers:
            rows = self.dropout(layer(rows, edges))
        return rows.view(batch, count, width)
