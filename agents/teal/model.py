"""Teal's FlowGNN (section 3.2) and shared policy (section 3.3), at the sizes of section 4."""

import torch
from torch import Tensor, nn
from torch.nn.functional import leaky_relu
from torch_geometric.nn import SimpleConv

from te_gym import Scenario

from ..allocation.settings import Settings
from ..batched import BatchedSimulator, State, ratio


class FlowLayer(nn.Module):
    """A GNN layer between links and paths, then a dense layer across the paths of each pair."""

    def __init__(self, width: int, slots: int) -> None:
        super().__init__()
        self.gather = SimpleConv(aggr="sum")
        self.link = nn.Linear(2 * width, width)
        self.path = nn.Linear(2 * width, width)
        self.pair = nn.Linear(slots * width, slots * width)

    def forward(
        self, links: Tensor, paths: Tensor, hops: Tensor, weight: Tensor
    ) -> tuple[Tensor, Tensor]:
        """`links` is (E, B, width) and `paths` (D, K, B, width)."""
        pairs, slots, batch, width = paths.shape
        link_rows, path_rows = links.flatten(1), paths.reshape(pairs * slots, -1)
        from_paths = self.gather((path_rows, link_rows), hops, weight).view_as(links)
        from_links = self.gather((link_rows, path_rows), hops.flip(0), weight).view_as(paths)
        links = links + leaky_relu(self.link(torch.cat([links, from_paths], -1)))
        paths = paths + leaky_relu(self.path(torch.cat([paths, from_links], -1)))
        rows = paths.transpose(1, 2).flatten(2)
        rows = rows + leaky_relu(self.pair(rows))
        return links, rows.view(pairs, batch, slots, width).transpose(1, 2)


class Teal(nn.Module):
    def __init__(self, slots: int, layers: int, width: int) -> None:
        super().__init__()
        self.layers = nn.ModuleList(FlowLayer(i + 1, slots) for i in range(layers))
        self.policy = nn.Sequential(
            nn.Linear(slots * layers, width), nn.LeakyReLU(), nn.Linear(width, slots)
        )

    def forward(self, simulator: BatchedSimulator, state: State) -> Tensor:
        """(D, K, B) logits."""
        hops = simulator.paths.hops
        crossing = simulator.paths.to_links(simulator.mask).flatten()
        weight = (simulator.hops.flatten()[hops[0]] * crossing[hops[1]]).rsqrt()  # as in a GCN

        # A link starts as its capacity and a path as its demand; each layer appends that again.
        links = capacity = state.capacity[..., None]
        demand = state.demand
        if simulator.mlu:  # the best splits then do not depend on the scale, so fix one
            demand = ratio(demand, demand.amax(0))
        paths = demand = (demand[:, None] * state.live)[..., None]
        for i, layer in enumerate(self.layers):
            if i:
                links, paths = torch.cat([links, capacity], -1), torch.cat([paths, demand], -1)
            links, paths = layer(links, paths, hops, weight)
        logits: Tensor = self.policy(paths.transpose(1, 2).flatten(2))
        return logits.transpose(1, 2)


def build(scenario: Scenario, _options: object, settings: Settings) -> Teal:
    return Teal(scenario.paths.mask.shape[1], settings.layers, settings.width)
