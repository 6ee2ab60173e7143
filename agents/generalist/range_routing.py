"""RangeRouting: the model forecasts each demand's mean and deviation, and simulates those."""

from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from te_gym.methods import Policy

from .gains import HEDGED
from .ground import Cells, Ground, UnderMLU, fullness, inverse, log, soft_mlu
from .model import Corrector, Net

_AHEAD = (0.6, 0.25, 0.15)  # the weights of the next matrices in the loss


class Forecaster(Corrector):
    def __init__(self, width: int) -> None:
        super().__init__(Hedged.features, width)
        self.forecaster = Net(13, 2 * width, 7)

    def forecast(self, history: Tensor) -> tuple[Tensor, Tensor]:
        """From (H, B, D): a blend of five views of each demand, and its deviation."""
        last, mean, ordered = history[-1], history.mean(0), history.sort(0).values
        views = torch.stack(
            [last, history[-3:].mean(0), mean, ordered[len(history) // 2], ordered[-1]]
        )
        typical = mean.mean(1, keepdim=True) + 1e-12
        logs = (history / (mean + 0.01 * typical) + 0.05).log()
        spread = (logs - logs.mean(0)).square().mean(0).sqrt()
        jumps = (logs - torch.cat([logs[:1], logs[:-1]])).abs().mean(0)
        peak = (ordered[-1] / (mean + 0.01 * typical) + 0.05).log()
        own = [*logs[[-1, max(-2, -len(logs))]], logs[-3:].mean(0), logs.mean(0), peak]
        own += [(spread + 0.02).log() / 2, (jumps + 0.02).log() / 2, jumps / (spread + 0.02)]
        everyone = [(x * mean / typical).mean(1, keepdim=True).expand_as(x) for x in own[4:]]
        seen = torch.stack([*own, *everyone, (mean / typical + 0.01).log() / 2])
        said = self.forecaster(seen, seen.new_zeros(2))
        guess = (views * (1.5 * said[:5]).softmax(0)).sum(0)
        usual = (spread + 0.1) * said[5].exp()
        return guess, guess * usual + 0.02 * typical * (2 * said[6]).exp()


class Hedged(UnderMLU):
    """A link's price has two parts: one for its mean load, and one for that load's deviation."""

    features, gains = 6, HEDGED

    def __init__(
        self, ground: "RangeRouting", model: Forecaster, history: Tensor, capacity: Tensor
    ) -> None:
        self._cells, self.per_capacity = ground.cells, inverse(capacity)[None]
        guess, deviation = model.forecast(history)
        self.pairs = ground.paths.pairs(guess, self.per_capacity)
        reached = (self.pairs.barred == 0).any(1)
        self._views = torch.stack([guess, history[-1], history.amax(0)]) * reached
        self._variance = (deviation * reached).square()[:, self._cells.owner]

    def offer(self, splits: Tensor) -> Tensor:
        loads = self.pairs.paths.to_links(splits * self._views[:, :, None])
        self._shares = shares = self._cells.to_cells(splits)
        variance = torch.zeros_like(loads[0]).index_add(
            1, self._cells.link, shares.square() * self._variance
        )
        self._deviation = (variance + 1e-6 * variance.detach().amax(1, keepdim=True) + 1e-24).sqrt()
        return torch.cat([loads, self._deviation[None]])

    def read(self, offered: Tensor) -> tuple[Tensor, list[Tensor], Tensor]:
        used = offered * self.per_capacity
        excess, features, scale = fullness(used[0] + used[3])
        mean, last, peak, deviation = used * scale
        return excess, [*features, 3 * (last - mean), peak - mean, 4 * deviation], scale

    def price(self, level: Tensor, spare: Tensor) -> Tensor:
        price = super().price(level, spare)
        return torch.stack([price, price * spare.exp() / self._deviation])

    def cost(self, price: Tensor, splits: Tensor) -> Tensor:
        risk = self._cells.to_paths(price[1][:, self._cells.link] * self._shares * self._variance)
        typical = self._views[0].mean(1, keepdim=True)
        demand = (self.pairs.demand + 1e-6 * typical + 1e-24)[:, None]
        return log(self.pairs.paths.to_paths(price[0]) + risk / demand)


class RangeRouting(Ground):
    model = Forecaster

    @property
    def steps(self) -> int:
        return int(self.options["history"]) + len(_AHEAD)

    @cached_property
    def cells(self) -> Cells:
        return Cells(self.scenario, np.arange(len(self.scenario.pairs)), self.device)

    def policy(self, model: Forecaster, rounds: int) -> Policy:
        def policy(seen: dict[str, np.ndarray]) -> np.ndarray:
            history, capacity = self.tensor(seen["history"])[:, None], self.tensor(seen["capacity"])
            splits = model.decide(Hedged(self, model, history, capacity), rounds)
            return np.asarray(splits[0].T.cpu().numpy())

        return policy

    def loss(self, model: Forecaster, rounds: int, demands: Tensor, capacity: Tensor) -> Tensor:
        problem = Hedged(self, model, demands[: -len(_AHEAD)], capacity)
        splits, live = model.decide(problem, rounds), problem.pairs.barred == 0
        load = self.paths.to_links(splits * live * demands[-len(_AHEAD) :, :, None])
        return soft_mlu(load * problem.per_capacity, 100).mean(1) @ load.new_tensor(_AHEAD)
