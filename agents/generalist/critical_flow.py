"""CriticalFlow: the rounds rank the flows, and the environment's own program tries a few choices.

In the rounds a flow has one more slot, for what it leaves on the default routing. The budget is one
more link, of which any flow that leaves that slot takes the same amount, whatever its size.
"""

from functools import cached_property
from typing import Any

import numpy as np
import torch
from torch import Tensor

from te_gym.envs import CriticalFlowEnv
from te_gym.methods import Policy

from .ground import Ground, UnderMLU, fullness, inverse, log, soft_mlu
from .model import Corrector
from .trials import Trials

_CAUTION = 0.5  # of the penalty, in the loss


class Chooser(Corrector):
    def __init__(self, width: int) -> None:
        super().__init__(Rationed.features, width)
        self.terms = torch.nn.Parameter(torch.zeros(3))


class Rationed(UnderMLU):
    features = 5

    def __init__(
        self, ground: "CriticalFlow", model: Chooser, demand: Tensor, capacity: Tensor, held: Tensor
    ) -> None:
        """`held` (B, D) is 1 for the flows that are critical now, whose place costs less."""
        self.per_capacity, self._budget = inverse(capacity)[None], max(ground.budget, 1)
        splits, shares = ground.default_routing(capacity.cpu().numpy())
        self.default, self.shares = ground.tensor(splits.T), ground.tensor(shares.toarray())
        part = ground.paths.pairs(demand, self.per_capacity)
        discount, fee, stay = 2 * model.terms
        self.pairs = part.with_slot(stay + 3 - 2 * held)
        top = ((part.demand @ self.shares) * self.per_capacity).amax(1, keepdim=True)
        cheaper = ((discount - 1) * held + fee - 2.5).exp()
        self._ticket = cheaper * top / (self._budget * part.demand + 1e-6 * top + 1e-24)

    def offer(self, splits: Tensor) -> Tensor:
        flow = splits * self.pairs.demand[:, None]
        load = self.pairs.paths.to_links(flow[:, :-1]) + flow[:, -1] @ self.shares
        taken = (1 - splits[:, -1]).sum(1, keepdim=True) / self._budget
        return torch.cat([load * self.per_capacity, taken], 1)

    def read(self, offered: Tensor) -> tuple[Tensor, list[Tensor], Tensor]:
        excess, features, scale = fullness(offered[:, :-1])
        over = (offered[:, -1:] + 0.05).log()
        features = [torch.cat([one, torch.zeros_like(over)], 1) for one in features]
        excess = torch.cat([excess, over], 1)
        budget = torch.cat([torch.zeros_like(excess[:, 1:]), torch.ones_like(over)], 1)
        return excess, [*features, budget, over.expand_as(excess)], scale

    def price(self, level: Tensor, spare: Tensor) -> Tensor:
        fee = (level[:, -1:] + spare[:, -1:]).clamp(-10, 10).exp()
        return torch.cat([super().price(level[:, :-1], spare), fee], 1)

    def cost(self, price: Tensor, splits: Tensor) -> Tensor:
        moved = self.pairs.paths.to_paths(price[:, :-1]) + (price[:, -1:] * self._ticket)[:, None]
        return 2 * log(torch.cat([moved, (price[:, :-1] @ self.shares.T)[:, None]], 1))


class CriticalFlow(Ground):
    model, steps = Chooser, 2

    @cached_property
    def default_routing(self) -> Any:
        return CriticalFlowEnv(self.scenario, split="all", **self.options).default_routing

    @cached_property
    def budget(self) -> int:
        most, pairs = self.options["max_flows"], len(self.scenario.pairs)
        return pairs if most is None else int(min(most, pairs))

    def policy(self, model: Chooser, rounds: int) -> Policy:
        def policy(seen: dict[str, np.ndarray]) -> np.ndarray:
            demand, held = (self.tensor(seen[key])[None] for key in ("demand", "previous_critical"))
            problem = Rationed(self, model, demand, self.tensor(seen["capacity"]), held)
            splits = model.decide(problem, rounds)
            trials = Trials(self.scenario, self.default_routing, self.budget, seen)
            bids = splits[0, :-1].sum(0).cpu().numpy()
            return np.where(trials.best(bids, self.options["penalty_above"]), 1.0, -1.0)

        return policy

    def loss(self, model: Chooser, rounds: int, demands: Tensor, capacity: Tensor) -> Tensor:
        """Less the reward of a second step, as if the rounds' own splits were played."""
        with torch.no_grad():
            idle = torch.zeros_like(demands[0])
            held, before, _ = self._step(model, rounds // 2 + 1, demands[0], capacity, idle)
        _, after, used = self._step(model, rounds, demands[1], capacity, held)
        moved = ((before - after).relu().sum(1) * demands[1]).sum(1) * inverse(demands[1].sum(1))
        return (
            soft_mlu(used, 100) + _CAUTION * float(self.options["penalty_above"]) * moved
        ).mean()

    def _step(
        self, model: Chooser, rounds: int, demand: Tensor, capacity: Tensor, held: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        """The flows with the highest bids, all splits if only those move, and the utilisation."""
        problem = Rationed(self, model, demand, capacity, held)
        moved = model.decide(problem, rounds)[:, :-1]
        chosen = torch.zeros_like(held).scatter(1, moved.sum(1).topk(self.budget).indices, 1.0)
        moved = moved * chosen[:, None]
        left = 1 - moved.sum(1, keepdim=True)
        used = problem.offer(torch.cat([moved, left], 1))[:, :-1]
        return chosen, moved + left * problem.default, used
