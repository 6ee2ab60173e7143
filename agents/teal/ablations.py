"""The models that Teal's section 5.7 sets against FlowGNN with a shared policy."""

from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn.functional import leaky_relu

from te_gym import Scenario

from .messages import Part, scale_free
from .settings import TealSettings


class NodeGNN(nn.Module):
    """A GCN on the topology. A pair is its two ends and its demand; it knows nothing of paths."""

    pairs: Tensor
    links: Tensor

    def __init__(self, scenario: Scenario, settings: TealSettings) -> None:
        from torch_geometric.nn import GCNConv  # it takes seconds to import

        super().__init__()
        network, width = scenario.network, settings.width
        self.register_buffer("pairs", torch.tensor(scenario.pairs), persistent=False)
        ends = torch.stack([torch.tensor(network.src), torch.tensor(network.dst)])
        self.register_buffer("links", ends, persistent=False)
        self.first = nn.Linear(4, width)
        self.rounds = nn.ModuleList(GCNConv(width, width) for _ in range(settings.layers))
        self._nodes, self.size = network.num_nodes, 2 * width + 1

    def forward(self, parts: Sequence[Part]) -> list[Tensor]:
        demands, capacity = scale_free(parts), parts[0].state.capacity
        pairs = [self.pairs[_rows(part)].T for part in parts]
        zeros = capacity.new_zeros(self._nodes, capacity.shape[1])
        totals = [zeros.index_add(0, end, torch.cat(demands)) for end in torch.cat(pairs, 1)]
        totals += [zeros.index_add(0, end, capacity) for end in self.links]
        nodes = self.first(torch.stack(totals, -1).log1p().transpose(0, 1))
        for layer in self.rounds:
            nodes = nodes + leaky_relu(layer(nodes, self.links))
        return [
            torch.cat([*nodes.transpose(0, 1)[ends], demand[..., None].log1p()], -1)
            for ends, demand in zip(pairs, demands, strict=True)
        ]


class Matrix(nn.Module):
    """No embedding: a pair is its demand."""

    def forward(self, parts: Sequence[Part]) -> list[Tensor]:
        return [demand[..., None] for demand in scale_free(parts)]


class GlobalPolicy(nn.Module):
    """Dense layers from the embeddings of all pairs to all of their logits."""

    def __init__(self, pairs: int, sizes: Sequence[int]) -> None:
        super().__init__()
        widths = [pairs * sizes[0], *sizes[1:-1], pairs * sizes[-1]]
        dense = [x for ends in pairwise(widths) for x in (nn.Linear(*ends), nn.LeakyReLU())]
        self.dense = nn.Sequential(*dense[:-1])

    def forward(self, embedded: Sequence[Tensor], parts: Sequence[Part]) -> list[Tensor]:
        whole = torch.cat(list(embedded))[torch.cat(list(map(_rows, parts))).argsort()]
        logits = self.dense(whole.transpose(0, 1).flatten(1)).unflatten(1, (len(whole), -1))
        return [logits[:, _rows(part)].transpose(0, 1) for part in parts]


def _rows(part: Part) -> Tensor:
    return torch.tensor(part.simulator.rows, device=part.simulator.device)
