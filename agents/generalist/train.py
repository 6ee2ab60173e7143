"""Training through the simulator, with no labels: on generated networks, or on a task's own."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from te_gym import Scenario
from te_gym.agents import Trainer
from te_gym.methods import Policy

from . import Settings, generated
from .allocation import Allocation
from .critical_flow import CriticalFlow
from .local import Local
from .range_routing import RangeRouting

_GROUNDS = {f"{kind.__name__}-v0": kind for kind in (Allocation, CriticalFlow, RangeRouting, Local)}
_STEEPEST = 0.3  # gradient


class GeneralistTrainer(Trainer[Settings]):
    validates_start = takes_family = True

    def build(self, options: Mapping[str, Any]) -> nn.Module:
        model: nn.Module = self.kind().model(self.settings.width)
        return model

    def policy(self) -> Policy:
        return self._policy_on(self.context.scenario, self.context.options)

    def prepare(self) -> None:
        self._ground = cache(lambda index: self.kind()(*self._member("train", index), self.device))

    def loss(self, step: int, random: np.random.Generator) -> tuple[Tensor, Tensor]:
        """Of one network under one set of failures, with from half to all of the rounds."""
        ground, settings = self._ground(int(random.integers(self._size("train")))), self.settings
        scenario = ground.scenario
        if settings.pretrain:
            demands = generated.demands(scenario, random, ground.steps, settings.batch)
            capacity = scenario.failures.capacity(scenario.network, int(random.integers(2**31)))
        else:
            count = len(scenario.steps("train"))
            first = random.integers(max(count - ground.steps, 0) + 1, size=settings.batch)
            steps = (first + np.arange(ground.steps)[:, None]).clip(max=count - 1).tolist()
            demands = np.array([list(map(scenario.demand, row)) for row in steps])
            capacity = scenario.capacity(steps[-1][0])
        rounds = int(random.integers((settings.rounds + 2) // 3, settings.rounds + 1))
        given = (ground.tensor(part / scenario.unit) for part in (demands, capacity))
        loss = ground.loss(self.model, rounds, *given)
        return loss / _STEEPEST, -loss

    def validate(self) -> tuple[None, float]:
        """The mean reward in the real environment, on the first steps of each network."""
        rewards, each = [], -(-self.settings.validate_on // self._size("validation"))
        for index in range(self._size("validation")):
            scenario, options = self._member("validation", index)
            if self.settings.pretrain:
                scenario = _with_traffic(scenario, index, options.get("history", 1) + each)
            context = replace(self.context, scenario=scenario, options=options)
            split = "all" if self.settings.pretrain else "validation"
            env = context.make_env(split=split, episode_length=each)
            policy, over = self._policy_on(scenario, options), False
            observation, _ = env.reset(options={"index": 0})
            while not over:
                observation, reward, terminated, truncated, _ = env.step(policy(observation))
                rewards.append(float(reward))
                over = terminated or truncated
        return None, float(np.mean(rewards))

    def kind(self) -> Any:
        return _GROUNDS[self.context.environment]

    def _policy_on(self, scenario: Scenario, options: Mapping[str, Any]) -> Policy:
        ground = self.kind()(scenario, dict(options), self.device)
        policy: Policy = torch.no_grad()(ground.policy(self.model, self.settings.rounds))
        return policy

    def _size(self, split: str) -> int:
        if self.settings.pretrain:
            return generated.SIZES[split]
        return self.context.family.size(split) if self.context.family else 1

    def _member(self, split: str, index: int) -> tuple[Scenario, dict[str, Any]]:
        """A network, and the environment's options on it."""
        context, options = self.context, dict(self.context.options)
        if not self.settings.pretrain:
            family = context.family
            return family.scenario(split, index) if family else context.scenario, options
        scenario, random = generated.scenario(split, index), np.random.default_rng(index)
        mask = scenario.paths.mask
        drawn = {
            "gap": 0.0,
            "delay": int(random.choice([1, 1, 1, 2, 4])),
            "history": int(random.choice([12, 12, 12, 4, 24])),
            "horizon": 1,
            "max_flows": int(len(mask) * np.exp(random.uniform(-3, -1.1))) + 1,
            "default_routing": mask * random.uniform(0.2, 1) ** np.arange(mask.shape[1]),
        }
        return scenario, {name: drawn.get(name, value) for name, value in options.items()}


def _with_traffic(scenario: Scenario, seed: int, steps: int) -> Scenario:
    network, random = scenario.network, np.random.default_rng(seed)
    series = generated.demands(scenario, random, steps, 1)[:, 0]
    traffic = np.zeros((len(series), network.num_nodes, network.num_nodes))
    traffic[:, *scenario.pairs.T] = series
    return scenario.with_traffic(traffic)
