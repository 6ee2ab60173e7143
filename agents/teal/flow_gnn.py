"""Teal's FlowGNN (section 3.2), at the sizes of section 4."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn.functional import leaky_relu, leaky_relu_, linear

from te_gym.agents.nn import fused_flow_gnn

from .messages import FlowMessages, GcnMessages, Messages, Part
from .settings import TealSettings


class FlowLayer(nn.Module):
    """A GNN layer between links and paths, then a dense layer across the paths of each pair."""

    def __init__(self, width: int, slots: int) -> None:
        super().__init__()
        self.link = nn.Linear(2 * width, width)
        self.path = nn.Linear(2 * width, width)
        self.pair = nn.Linear(slots * width, slots * width)

    def forward(self, links: Tensor, paths: list[Tensor], messages: Messages) -> Tensor:
        """The next links. The next paths take their places in `paths`, which spares memory."""
        after = links + leaky_relu(self.link(torch.cat([links, messages.to_links(paths)], -1)))
        # `path` reads a path beside the sum of its links. It is linear, so its half for the links
        # acts before they are summed, and its other half on all paths of a pair at once.
        slots, (own, from_links) = paths[0].shape[1], self.path.weight.chunk(2, dim=1)
        sent = linear(after if messages.links_first else links, from_links)
        own = torch.kron(torch.eye(slots, device=own.device), own.contiguous())
        bias = self.path.bias.repeat(slots)
        for i, before in enumerate(paths):
            rows = _by_pair(before)
            change = linear(rows, own, bias).add_(_by_pair(messages.to_paths(sent, i)))
            rows = rows + leaky_relu_(change)
            rows = rows + leaky_relu_(self.pair(rows))
            paths[i] = rows.view(*rows.shape[:2], slots, -1).transpose(1, 2)
        return after


class FlowGNN(nn.ModuleList):
    def __init__(self, slots: int, settings: TealSettings) -> None:
        super().__init__(FlowLayer(i + 1, slots) for i in range(settings.layers))
        self._messages = GcnMessages if settings.messages == "gcn" else FlowMessages
        self.size = slots * settings.layers

    def forward(self, parts: Sequence[Part]) -> list[Tensor]:
        """Each part's (D, B, size) embeddings. Each layer is wider by the inputs, given again."""
        messages: Messages = self._messages(parts)
        if isinstance(messages, FlowMessages):
            simulators = [part.simulator for part in parts]
            if fused := fused_flow_gnn([*self.parameters()], simulators, *messages.constants()):
                return fused
        links, paths = messages.link_input, list(messages.path_start)
        for depth, layer in enumerate(self):
            if depth:
                links = torch.cat([links, messages.link_input], -1)
                for i, given in enumerate(messages.path_input):
                    paths[i] = torch.cat([paths[i], given], -1)
            links = layer(links, paths, messages)
        return [_by_pair(embedded) for embedded in paths]


def _by_pair(paths: Tensor) -> Tensor:
    return paths.transpose(1, 2).flatten(2)
