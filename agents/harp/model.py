"""HARP's four parts: a GNN on nodes, a set transformer on each path's links, a first guess, and a
recurrent unit that corrects each path's logit from its bottleneck."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import leaky_relu

from te_gym.agents.nn import mlp, ratio
from te_gym.errors import InputError
from te_gym.methods import Policy

from ..generalist.ground import Ground, inverse, soft_mlu
from ..generalist.model import BARRED
from ..generalist.train import GeneralistTrainer

_LAYERS = 3  # of the GNN
_MOST_HOPS = 2**23  # paths times the longest, each of which holds an embedding


class Layout(NamedTuple):
    src: Tensor
    dst: Tensor
    hops: Tensor  # (D * K, H) each path's links, and then E


class Harp(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        sizes = [2, *[width] * _LAYERS]
        self.gnn = nn.ModuleList(nn.Linear(size, width) for size in sizes[:-1])
        self.link, self.whole = nn.Linear(sum(sizes) + 1, width), nn.Parameter(torch.randn(width))
        self.attend = nn.TransformerEncoderLayer(width, 2, 2 * width, 0.0, "gelu", batch_first=True)
        self.first, self.adjust = mlp(width + 1, width, 1), mlp(width + 3, width, 1)

    def embed(self, layout: Layout, capacity: Tensor) -> Tensor:
        """(D * K, 1 + H, width) of each path as a whole, and of each of its links."""
        (src, dst, hops), up = layout, (capacity > 0).float()
        size = int(max(src.max(), dst.max())) + 1
        joined = torch.eye(size, device=up.device).index_put((dst, src), up, accumulate=True)
        own = up.new_zeros(size, 2).index_add(0, src, torch.stack([capacity, up], 1))
        nodes, weight = [own / 4], joined.sum(1).rsqrt()
        for layer in self.gnn:
            nodes.append(leaky_relu(weight[:, None] * joined * weight @ layer(nodes[-1])))
        ends = torch.cat(nodes, 1)
        links = self.link(torch.cat([ends[src] + ends[dst], capacity[:, None]], 1))
        tokens = torch.cat([hops.new_full((len(hops), 1), len(links) + 1), hops], 1)
        table = torch.cat([links, torch.zeros_like(links[:1]), self.whole[None]])
        embedded: Tensor = self.attend(table[tokens], src_key_padding_mask=tokens == len(links))
        return embedded

    def forward(
        self, ground: "Tunnels", embedded: Tensor, demand: Tensor, capacity: Tensor, rounds: int
    ) -> Tensor:
        """(B, K, D) splits. Demands are scaled so that an even split has an MLU of 1."""
        paths, hops, per_capacity = ground.paths, ground.layout.hops, inverse(capacity)[None]
        part, batch = paths.pairs(demand, per_capacity), len(demand)

        def shares(logits: Tensor) -> Tensor:
            return (logits.view(batch, demand.shape[1], -1).mT + part.barred).softmax(1)

        def used(splits: Tensor, demand: Tensor) -> Tensor:
            return paths.to_links(splits * demand[:, None]) * per_capacity

        demand = ratio(part.demand, used(part.barred.softmax(1), part.demand).amax(1, True))
        asked = 10 * demand.repeat_interleave(paths.mask.shape[1], 1)[..., None]
        logits = self.first(torch.cat([embedded[:, 0].expand(batch, -1, -1), asked], -1))
        each = torch.arange(len(hops), device=hops.device)
        for _ in range(rounds):
            links = used(shares(logits), demand)
            along = torch.cat([links, torch.full_like(links[:, :1], BARRED)], 1)[:, hops]
            worst, hop = along.max(-1)
            figures = torch.stack([worst.relu(), links.amax(1, True).expand_as(worst)], -1)
            logits = logits + self.adjust(
                torch.cat([embedded[each, 1 + hop], 3 * figures, asked], -1)
            )
        return shares(logits)


class Tunnels(Ground):
    model, steps = Harp, 1

    @cached_property
    def layout(self) -> Layout:
        network, longest = self.scenario.network, int(self.paths.hops.max())
        if self.paths.mask.numel() * longest > _MOST_HOPS:
            raise InputError("harp is for networks of up to about 150 nodes")
        uses = self.scenario.paths.incidence()
        hops = np.full((uses.shape[0], longest), network.num_links)
        hops[np.arange(longest) < np.diff(uses.indptr)[:, None]] = uses.indices
        parts = network.src, network.dst, hops
        return Layout(*(torch.tensor(part, dtype=torch.long, device=self.device) for part in parts))

    def policy(self, model: Harp, rounds: int) -> Policy:
        layout, known = self.layout, dict[bytes, Tensor]()

        def policy(seen: dict[str, np.ndarray]) -> np.ndarray:
            demand, capacity = self.tensor(seen["demand"])[None], self.tensor(seen["capacity"])
            if (key := seen["capacity"].tobytes()) not in known:
                known.clear()
                known[key] = model.embed(layout, capacity)
            return np.asarray(model(self, known[key], demand, capacity, rounds)[0].T.cpu().numpy())

        return policy

    def loss(self, model: Harp, rounds: int, demands: Tensor, capacity: Tensor) -> Tensor:
        splits = model(self, model.embed(self.layout, capacity), demands[0], capacity, rounds)
        part = self.paths.pairs(demands[0], per_capacity := inverse(capacity)[None])
        used = self.paths.to_links(splits * part.demand[:, None]) * per_capacity
        return soft_mlu(used, 200).mean()


class HarpTrainer(GeneralistTrainer):
    def kind(self) -> type[Tunnels]:
        return Tunnels
