"""Training through short episodes of the simulator, on the MLU itself. It needs no optimum."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from te_gym.agents import Trainer
from te_gym.agents.nn import BatchedSimulator, ratio
from te_gym.methods import Policy

from . import Settings
from .model import LocalGNN, Memory, Sources

_SHARPNESS = 50  # of the soft maximum over links


class LocalTrainer(Trainer[Settings]):
    def build(self, options: Mapping[str, Any]) -> nn.Module:
        return LocalGNN(self.settings.rounds, self.settings.width)

    def policy(self) -> Policy:
        (simulator, sources), delay = self._network, self.context.options["delay"]
        memory: Memory | None = None

        @torch.no_grad()
        def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
            nonlocal memory
            seen = {key: simulator.tensor(part)[..., None] for key, part in observation.items()}
            live = simulator.state(observation["demand"][None], observation["capacity"][None]).live
            splits, memory = self.model(sources, seen, live, delay, memory)
            return np.asarray(splits[..., 0].cpu().numpy())

        return policy

    def loss(self, step: int, random: np.random.Generator) -> tuple[Tensor, Tensor]:
        (simulator, sources), scenario = self._network, self.context.scenario
        delay, count = self.context.options["delay"], len(scenario.steps("train"))
        length = delay + self.settings.unroll
        first = random.integers(max(count - length, 0) + 1, size=self.settings.batch)
        steps = (first[:, None] + np.arange(length)).clip(max=count - 1).tolist()
        demands, capacities = (
            np.array([[at(t) for t in episode] for episode in steps]) / scenario.unit
            for at in (scenario.demand, scenario.capacity)
        )
        past, losses, memory, splits = list[Tensor](), [], None, simulator.mask
        for t in range(length):
            state = simulator.state(demands[:, t], capacities[:, t])
            if t < delay:
                splits = simulator.resolve(state, simulator.mask)
            else:
                seen = state._asdict() | {"splits": splits, "utilisation": past[-delay]}
                splits, memory = self.model(sources, seen, state.live, delay, memory)
            past.append(used := ratio(simulator.load(state, splits), state.capacity))
            top = used.detach().amax(0)
            losses.append((_SHARPNESS * ratio(used, top)).logsumexp(0).mean() / _SHARPNESS)
        mlu = torch.stack(past[delay:]).detach().amax(1)
        return torch.stack(losses[delay:]).mean(), -torch.where(mlu > 0, mlu, 1).log().mean()

    @cached_property
    def _network(self) -> tuple[BatchedSimulator, Sources]:
        scenario = self.context.scenario
        return BatchedSimulator(scenario, "mlu", device=self.device), Sources(scenario, self.device)
