"""The graph policy. All paths share its weights, and all links, so it fits any network.

Tensors have the layout of `agents.nn`: (D, K, B, ...) for paths and (E, B, ...) for links.
"""

from collections.abc import Mapping
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import relu

from te_gym import Context
from te_gym.agents.nn import BatchedSimulator, mlp, ratio

from .mixed import Mixed, mixed
from .mlp import observed, summary

_FULLNESS = 3  # numbers that describe a link's load
_MESSAGE = 3


class Seen(NamedTuple):
    """A batch of observations, laid over the network."""

    simulator: BatchedSimulator | Mixed
    demand: Tensor  # (D, B, V) the matrix; or the last, the mean and the peak; or the classes
    total: Tensor  # (D, B) the best guess at what is to be routed
    per_capacity: Tensor  # (E, B) 0 for a failed link
    even: Tensor  # (D, K, B) an even split over the live paths
    usual: Tensor  # (D, K, B) the routing in force, or else the shortest live path
    pairs: Tensor | float  # the share of the rows that are not padding, (B,)
    real: Tensor | float  # 1 for each link that is not padding, (E, B, 1)

    def packed(self, values: Tensor) -> Tensor:
        """(D, B, ...) values without any padding, as `even` and `usual` are."""
        return self.simulator.packed(values) if isinstance(self.simulator, Mixed) else values

    def padded(self, values: Tensor) -> Tensor:
        return self.simulator.padded(values) if isinstance(self.simulator, Mixed) else values

    def fullness(self, flow: Tensor) -> Tensor:
        """(E, B, 3) how full the links are under a (D, K, B) flow, alone and beside the fullest."""
        used = self.simulator.paths.to_links(flow) * self.per_capacity
        return torch.stack([used.log1p(), (4 * used - 4).tanh(), ratio(used, used.amax(0))], -1)

    def links(self) -> Tensor:
        """(E, B, 6) the same under the even split and the usual routing."""
        flows = (splits * self.packed(self.total)[:, None] for splits in (self.even, self.usual))
        return torch.cat([self.fullness(flow) for flow in flows], -1)


class Reader:
    """Lays observations over the network. Their keys say what the environment offers."""

    def __init__(self, context: Context) -> None:
        self._scenario, keys = context.scenario, observed(context)
        self.classes = keys["class_demand"][1] if "class_demand" in keys else 1
        self.views = 3 if "history" in keys else self.classes  # of a pair's demand
        self.by_pair = "previous_critical" in keys  # an action chooses pairs, and splits none
        self._simulators: dict[torch.device, BatchedSimulator] = {}

    def __deepcopy__(self, _memo: object) -> "Reader":
        return self

    def __call__(self, observation: Mapping[str, Tensor]) -> Seen:
        capacity = observation["capacity"].T
        simulator: BatchedSimulator | Mixed
        padding: tuple[Tensor | float, Tensor | float] = 1.0, 1.0
        if "path_links" in observation:
            simulator = mixed(observation["path_links"], len(capacity))
            pairs = (observation["path_links"][:, :, 0, 0] >= 0).float().mean(1)
            padding = pairs, observation["link_mask"].T[..., None]
        else:
            if (device := capacity.device) not in self._simulators:
                self._simulators[device] = BatchedSimulator(self._scenario, device=device)
            simulator = self._simulators[device]
        live = simulator.mask * (simulator.paths.to_paths((capacity == 0).float()) == 0)
        usual = live * (live.cumsum(1) == 1)
        if "history" in observation:
            total, demand = observation["history"][:, -1], summary(observation["history"]).mT
        else:
            total = observation["demand"]
            demand = observation.get("class_demand", total[..., None])
        if "previous_splits" in observation:
            usual = observation["previous_splits"].permute(1, 2, 0)
        return Seen(
            simulator,
            demand.transpose(0, 1),
            total.T.contiguous(),
            ratio(torch.ones_like(capacity), capacity),
            ratio(live, live.sum(1, keepdim=True)),
            usual,
            *padding,
        )


class Round(nn.Module):
    """The paths propose splits, and their links report the load that those would cause."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.propose = nn.Linear(width, 1)
        self.link = mlp(3 * _FULLNESS, width, _MESSAGE)
        self.hear = nn.Linear(2 * _MESSAGE, width)

    def forward(self, seen: Seen, links: Tensor, paths: Tensor) -> Tensor:
        weight = seen.even * self.propose(paths)[..., 0].clamp(-10, 10).exp()
        flow = weight * ratio(seen.packed(seen.total), weight.sum(1))[:, None]
        received = seen.simulator.paths.to_paths(
            self.link(torch.cat([links, seen.fullness(flow)], -1))
        )
        return relu(paths + self.hear(torch.cat([received, _beside(received, seen)], -1)))


class GraphActor(nn.Module):
    def __init__(self, context: Context, layers: int, width: int) -> None:
        super().__init__()
        self.read = Reader(context)
        self.by_pair = self.read.by_pair
        self.pair = nn.Linear(self.read.views + 1 + self.by_pair, width)
        self.path = nn.Linear(8, width, bias=False)
        self.rounds = nn.ModuleList(Round(width) for _ in range(layers))
        self.out = nn.Linear(width, 2 * self.read.classes)

    def forward(self, observation: Mapping[str, Tensor]) -> Tensor:
        seen = self.read(observation)
        links, simulator = seen.links(), seen.simulator
        size = (ratio(seen.demand, (seen.total.mean(0) / seen.pairs)[:, None]) + 0.1).log() / 2
        pair = [size, ratio(seen.total, seen.total.amax(0))[..., None]]
        if self.by_pair:
            pair.append(observation["previous_critical"].T[..., None])
        fullest = simulator.paths.highest(links[..., _FULLNESS - 1 :: _FULLNESS])
        hops = (simulator.hops / 2).expand_as(seen.even)[..., None]
        path = [fullest, 2 * _beside(fullest, seen), hops / 2, _beside(hops, seen)]
        path.append(torch.stack([seen.even, seen.usual], -1))
        paths = relu(
            self.pair(seen.packed(torch.cat(pair, -1)))[:, None] + self.path(torch.cat(path, -1))
        )
        for layer in self.rounds:
            paths = layer(seen, links, paths)
        alone, rival = self.out(paths).chunk(2, -1)
        if self.by_pair:
            bids: Tensor = alone[..., 0] * seen.even + rival[..., 0] * seen.usual
            return bids.sum(1).T
        return seen.padded(alone + _beside(rival, seen)).permute(2, 0, 3, 1).flatten(1)


class GraphCritic(nn.Module):
    """Pools how full the links are, and given an action, how full that would make them."""

    def __init__(self, context: Context, width: int, judges_actions: bool) -> None:
        super().__init__()
        self.read = Reader(context)
        self.link = mlp((2 + judges_actions) * _FULLNESS + 1, 2 * width, width)
        self.out = mlp(2 * width + 2 + judges_actions, 2 * width, 1)
        self._may_drop = context.options.get("objective", "flow") in ("flow", "latency")

    def forward(self, observation: Mapping[str, Tensor], action: Tensor | None = None) -> Tensor:
        seen = self.read(observation)
        total = seen.total.sum(0)
        links = [seen.links(), (seen.per_capacity + 0.1).log()[..., None]]
        whole = [total.log1p(), ratio(seen.total.amax(0), total)]
        if action is not None:
            flow = self._flow(seen, (action.T + 1) / 2)
            links.append(seen.fullness(flow))
            whole.append(ratio(seen.padded(flow).sum((0, 1)), total))
        messages = self.link(torch.cat(links, -1))
        real = torch.ones_like(messages[..., :1]) * seen.real
        pooled = (messages * real).mean(0) / real.mean(0), (messages - 1e4 * (1 - real)).amax(0)
        value: Tensor = self.out(torch.cat([*pooled, torch.stack(whole, -1)], -1))
        return value

    def _flow(self, seen: Seen, asked: Tensor) -> Tensor:
        """(D, K, B) what the ratios `asked` send, or in CriticalFlow what they leave in place."""
        if self.read.by_pair:
            return seen.usual * (seen.total * (1 - asked))[:, None]
        asked = asked.reshape(len(seen.total), -1, seen.even.shape[1], asked.shape[1])
        asked = seen.packed(asked.movedim(3, 1)).movedim(1, 3) * (seen.even > 0)[:, None]
        splits = asked / asked.sum(2, keepdim=True).clamp(min=1 if self._may_drop else 1e-6)
        demand = seen.packed(seen.demand).transpose(1, 2)[:, : asked.shape[1], None]
        return (splits * demand).sum(1)


def _beside(values: Tensor, seen: Seen) -> Tensor:
    """(D, K, B, C) values, less their mean over each pair's live paths."""
    return values - (values * seen.even[..., None]).sum(1, keepdim=True)
