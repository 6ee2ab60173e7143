"""FlexDATE's actor and critic (section IV-C)."""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from te_gym import Scenario
from te_gym.agents.nn import AttentionEncoder

from . import Settings
from .inputs import Inputs
from .shared_head import SharedHead


class Outputs(NamedTuple):
    number: Tensor  # (B, budget) K-net's logits, for 1 flow and up
    flows: Tensor  # (B, D) CF-net's
    value: Tensor | None  # (B,) the critic's


class FlexDATE(nn.Module):
    pair_ends: Tensor
    prior: Tensor

    def __init__(self, scenario: Scenario, budget: int, settings: Settings) -> None:
        super().__init__()
        (pairs, slots), width = scenario.paths.mask.shape, settings.width
        self.nodes, shared = scenario.network.num_nodes, settings.head == "shared"
        self.embed = nn.Linear(self.nodes * (slots + 3), width)
        self.encoder = AttentionEncoder(scenario.network, width, settings.heads, settings.layers)

        def decoder(outputs: int) -> nn.Module:
            hidden = nn.Linear(width if shared else self.nodes * width, 2 * width)
            return nn.Sequential(hidden, nn.LeakyReLU(), nn.Linear(2 * width, outputs))

        self.k_net = None if settings.fixed_share else decoder(budget)
        self.cf_net = SharedHead(width, settings.rounds, budget) if shared else decoder(pairs)
        self.critic = decoder(1) if settings.samples == 1 else None

        # K-net adds to this. The shared form starts out near the whole budget; a fixed one stays.
        tilt = 1e4 if settings.fixed_share else 20 / budget if shared else 0.0
        self.register_buffer("prior", tilt * torch.arange(1.0 - budget, 1), persistent=False)
        self.register_buffer("pair_ends", torch.tensor(scenario.pairs.T.copy()), persistent=False)

    def forward(self, seen: Inputs) -> Outputs:
        nodes = self.encoder(self.embed(self._by_source(seen)), seen.capacity > 0)
        if isinstance(self.cf_net, SharedHead):
            whole = nodes.mean(1)
            flows = self.cf_net(seen, nodes, self.encoder.ends, self.pair_ends)
        else:
            flows = self.cf_net(whole := nodes.flatten(1))
        count = self.prior.expand(len(whole), -1)
        return Outputs(
            count + self.k_net(whole) if self.k_net else count,
            flows,
            self.critic(whole)[:, 0] if self.critic else None,
        )

    def _by_source(self, seen: Inputs) -> Tensor:
        """A node's features: for each destination, both demands, the last choice and splits."""
        batch, pairs = seen.demand.shape
        sizes = (pairs * torch.stack([seen.demand, seen.previous_demand], -1)).log1p()
        rows = torch.cat([sizes, seen.previous_critical[..., None], seen.previous_splits], -1)
        table = rows.new_zeros(batch, self.nodes, self.nodes, rows.shape[-1])
        table[:, self.pair_ends[0], self.pair_ends[1]] = rows
        return table.flatten(2)
