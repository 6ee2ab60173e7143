"""A CF-net whose weights all flows share, so that what one flow teaches, all of them learn.

It works in rounds. Links read their load under the default routing, under the previous one, and
from the flows that the last round left out; they bid a few sets of prices; and each flow reads what
it would save by moving from the default routing to its cheapest path.
"""

import torch
from torch import Tensor, nn

from .inputs import Inputs

_PRICES = 4
_TINY = 1e-6


class Round(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.link = nn.Sequential(nn.Linear(width + 10, width), nn.SiLU(), nn.Linear(width, width))
        self.bid = nn.Linear(width, _PRICES)
        self.flow = nn.Linear(2 * _PRICES + 1, width)
        self.logit = nn.Sequential(nn.SiLU(), nn.Linear(width, 1))

    def forward(
        self, seen: Inputs, links: Tensor, flows: Tensor, used: Tensor, taken: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """The links' and the flows' next embeddings, and the (B, D) logits."""
        room = _per_capacity(seen)
        fixed = _default_load(seen, seen.demand * (1 - taken)) * room
        used = torch.cat([used, fixed[..., None]], -1)
        peak = used.amax(1, keepdim=True).clamp(min=1e-30)
        scale = peak[..., :1]  # the default routing's MLU
        relative = used / peak
        features = [
            used / scale,
            relative,
            (8 * relative - 8).exp(),
            _magnitude(seen.capacity)[..., None],
        ]
        links = links + self.link(torch.cat([links, *features], -1))

        bids = self.bid(links) + 3 * relative[..., [0, 1, 2, 2]] - 1e4 * (room == 0)[..., None]
        price = bids.softmax(1) * room[..., None] / scale
        paid = seen.default_shares @ price
        along = seen.paths.to_paths(price.transpose(0, 1)).permute(2, 0, 1, 3)
        cheapest = torch.where(seen.live[..., None] > 0, along, paid[:, :, None]).amin(2)
        stake = torch.cat([(paid - cheapest).relu(), paid], -1) * seen.demand[..., None]
        stakes = _magnitude(stake)
        flows = flows + self.flow(torch.cat([stakes, taken[..., None]], -1))
        return links, flows, 4 * (stakes[..., :_PRICES].mean(-1) + self.logit(flows)[..., 0])


class SharedHead(nn.Module):
    def __init__(self, width: int, rounds: int, budget: int) -> None:
        super().__init__()
        self.budget = budget
        self.ends = nn.Linear(width, 4 * width)
        self.own = nn.Sequential(nn.Linear(5, width), nn.SiLU(), nn.Linear(width, width))
        self.rounds = nn.ModuleList(Round(width) for _ in range(rounds))

    def forward(self, seen: Inputs, nodes: Tensor, link_ends: Tensor, pair_ends: Tensor) -> Tensor:
        tail, head, source, sink = (0.1 * self.ends(nodes)).chunk(4, -1)
        links = tail[:, link_ends[0]] + head[:, link_ends[1]]
        kept = seen.previous_critical
        returns = (seen.previous_splits - seen.default_splits).relu().sum(-1)  # if it is dropped
        sizes = torch.stack([seen.demand, seen.previous_demand, seen.demand * returns], -1)
        own = torch.cat([_magnitude(sizes), torch.stack([kept, returns], -1)], -1)
        flows = self.own(own) + source[:, pair_ends[0]] + sink[:, pair_ends[1]]

        steered = (seen.previous_splits * (seen.demand * kept)[..., None]).permute(1, 2, 0)
        before = seen.paths.to_links(steered).T + _default_load(seen, seen.demand * (1 - kept))
        loads = torch.stack([_default_load(seen, seen.demand), before], -1)
        used, taken = loads * _per_capacity(seen)[..., None], kept
        for layer in self.rounds:
            links, flows, logits = layer(seen, links, flows, used, taken)
            cut = logits.topk(self.budget).values[:, -1:]
            taken = (logits - cut).sigmoid()
        centred: Tensor = logits - cut
        return centred


def _default_load(seen: Inputs, demand: Tensor) -> Tensor:
    return (demand[:, None] @ seen.default_shares)[:, 0]


def _per_capacity(seen: Inputs) -> Tensor:
    return (seen.capacity > 0) / seen.capacity.clamp(min=1e-30)


def _magnitude(values: Tensor) -> Tensor:
    return (values + _TINY).log() / 4 + 1.5
