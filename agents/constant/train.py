"""Fitting one action. The model is a tensor of logits, and no observation reaches it."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cache, cached_property, lru_cache
from typing import Any, cast

import numpy as np
import torch
from torch import Tensor, nn

from te_gym import Context, simulation
from te_gym.agents import Trainer, cosine
from te_gym.agents.nn import BatchedSimulator, ratio
from te_gym.envs import CriticalFlowEnv, find_environment
from te_gym.methods import Policy, installed_method
from te_gym.traffic import Flows

from . import ConstantSettings

_WITHHELD = -4.0  # the first logit of what a pair does not send
_KEPT = 2**23  # numbers of a series
_HELD = 2  # steps; the first moves traffic off the default routing, which happens only once
_RANKED = 48  # training matrices whose critical flows give the first choice


def trainer_for(context: Context, *arguments: Any) -> "Fit":
    if find_environment(context.environment).indivisible:
        return Tunnels(context, *arguments)
    return (CriticalFlows if "max_flows" in context.options else Splits)(context, *arguments)


class Fit(Trainer[ConstantSettings]):
    """Each stretch between validations is a whole fit, on less noisy traffic than the one before.

    So the validation split chooses how far the action hedges against traffic that it has not seen.
    """

    validates_start = True

    @abstractmethod
    def start(self) -> Tensor:
        """The first logits."""

    @abstractmethod
    def action(self, logits: Tensor) -> Tensor: ...

    def build(self, options: Mapping[str, Any]) -> nn.Module:
        return nn.ParameterDict({"logits": nn.Parameter(self.start())})

    def policy(self) -> Policy:
        action = self.action(self.model.logits.detach()).cpu().numpy()
        return lambda _observation: action.copy()

    def rate(self, step: int) -> float:
        stretch = min(self.settings.validate_every, self.settings.steps)
        return self.settings.learning_rate * cosine((step - 1) % stretch + 1, stretch)

    def draw(
        self, amounts: Callable[[int], np.ndarray], step: int, random: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """`amounts` and the capacities, for a batch of training steps, as observed."""
        scenario, settings = self.context.scenario, self.settings
        done, last = ((n - 1) // settings.validate_every for n in (step, settings.steps))
        jitter = settings.jitter * (last - done) / max(last, 1)
        steps = random.choice(scenario.steps("train"), self.settings.batch).tolist()
        drawn, capacity = (
            np.array([*map(self._kept(at), steps)]) for at in (amounts, scenario.capacity)
        )
        if jitter:
            drawn = drawn * random.lognormal(-(jitter**2) / 2, jitter, drawn.shape)
        return drawn / scenario.unit, capacity / scenario.unit

    @cached_property
    def _kept(self) -> Callable[[Callable[[int], np.ndarray]], Callable[[int], np.ndarray]]:
        """A series that remembers its steps, since a synthetic one takes longer than the fit."""
        return cache(lambda at: lru_cache(_KEPT // len(at(0)))(at))


class Splits(Fit):
    """Gradient ascent through the simulator. A pair's last logit is for what it does not send."""

    def start(self) -> Tensor:
        mask = self.context.scenario.paths.mask
        return torch.tensor(np.c_[np.where(mask, 0, -1e4), np.full(len(mask), _WITHHELD)]).float()

    def action(self, logits: Tensor) -> Tensor:
        return logits.softmax(1)[:, :-1]

    def prepare(self) -> None:
        context = self.context
        objective = find_environment(context.environment).objective(context.options)
        penalty = context.options.get("penalty", 0.0)
        self.simulator = BatchedSimulator(context.scenario, objective, penalty, self.device)

    def loss(self, step: int, random: np.random.Generator) -> tuple[Tensor, Tensor]:
        state = self.simulator.state(*self.draw(self.context.scenario.demand, step, random))
        splits = self.simulator.resolve(state, self.action(self.model.logits)[..., None])
        gain = _log_mean(self.simulator.value(state, splits)) * (-1 if self.simulator.mlu else 1)
        return -gain, gain


class Tunnels(Fit):
    """A tunnel for each flow, or none. The gradient passes straight through each hard choice."""

    def start(self) -> Tensor:
        mask = self.context.scenario.paths.mask[simulation.flow_pairs(self.context.scenario)]
        logits = np.c_[np.full(len(mask), _WITHHELD), np.where(mask, 0, -1e4)]
        return torch.tensor(logits).float() + torch.randn(logits.shape)

    def action(self, logits: Tensor) -> Tensor:
        return logits.argmax(1)

    def prepare(self) -> None:
        scenario = self.context.scenario
        self.flows = cast("Flows", scenario.traffic)
        self.simulator = BatchedSimulator(scenario, "flow", device=self.device)
        group = (self.flows.qos - 1) * len(scenario.pairs) + simulation.flow_pairs(scenario)
        self.group = torch.tensor(group, dtype=torch.long, device=self.device)

    def loss(self, step: int, random: np.random.Generator) -> tuple[Tensor, Tensor]:
        simulator, weights = self.simulator, self.context.options["weights"]
        volume, capacity = self.draw(self.flows.volume, step, random)
        pairs, slots = simulator.mask.shape[:2]
        state = simulator.state(np.ones((len(volume), pairs)), capacity)
        soft = self.model.logits.softmax(1)
        hard = nn.functional.one_hot(soft.argmax(1), slots + 1) + soft - soft.detach()
        sent = hard[:, 1:, None] * simulator.tensor(volume.T)[:, None]
        offered = sent.new_zeros(len(weights) * pairs, *sent.shape[1:]).index_add(
            0, self.group, sent
        )
        value, left = sent.new_zeros(len(volume)), state.capacity
        for weight, flow in zip(weights, offered.split(pairs), strict=True):  # class by class
            load = simulator.load(state, flow := flow * state.live)
            lost = ratio((load - left).relu(), load)
            value = value + weight * (flow * (1 - simulator.paths.highest(lost))).sum((0, 1))
            left = (left - load).relu()
        return -(gain := _log_mean(value)), gain


class CriticalFlows(Fit):
    """From the flows that `price-gain` picks most, by REINFORCE on the reward of held choices."""

    def start(self) -> Tensor:
        return torch.zeros(len(self.context.scenario.pairs))

    def action(self, logits: Tensor) -> Tensor:
        return logits / (1 + logits.abs())

    def prepare(self) -> None:
        env = self.context.make_env(episode_length=None).unwrapped
        self.env = cast("CriticalFlowEnv", env)
        if self.settings.start is None:
            self.model.logits.data.copy_(torch.tensor(self._favourites()))

    def loss(self, step: int, random: np.random.Generator) -> tuple[Tensor, Tensor]:
        logits: Tensor = self.model.logits
        noise = random.logistic(size=(max(self.settings.batch // 4, 2), len(logits)))
        actions = self.action(logits.detach() + logits.new_tensor(noise)).cpu().numpy()
        index = int(random.integers(max(len(self.env.steps) - _HELD, 0) + 1))
        outcomes = zip(*(self._held(action, index) for action in actions), strict=True)
        reward, chosen = (logits.new_tensor(np.array(part)) for part in outcomes)
        advantage = (reward - reward.mean()) / (reward.std() + 1e-3)
        return -(advantage * ((chosen - chosen.mean(0)) @ logits)).mean(), reward.mean()

    def _favourites(self) -> np.ndarray:
        """Logits by how often the rule picks each flow, and near enough to trade places."""
        rule, steps = installed_method("price-gain")(self.context), len(self.env.steps)
        starts = np.linspace(0, steps - 1, min(steps, _RANKED)).astype(int).tolist()
        ranks = np.array([rule(self.env.reset(options={"index": i})[0]) for i in starts])
        budget = self.context.options["max_flows"]
        chosen = np.argsort(np.argsort(-ranks)) < (np.inf if budget is None else budget)
        often = 0.9 * chosen.mean(axis=0) + 0.099 * ranks.mean(axis=0)
        return np.asarray(0.4 * np.log(often / (1 - often)) + 1.5)

    def _held(self, action: np.ndarray, index: int) -> tuple[float, np.ndarray]:
        """The reward of a choice that is already in force, and the flows that it makes critical."""
        self.env.reset(options={"index": index})
        for _ in range(min(_HELD, len(self.env.steps))):
            observation, reward, *_ = self.env.step(action)
        return float(reward), observation["previous_critical"]


def _log_mean(values: Tensor) -> Tensor:
    """Its gradient is nearly that of the mean score, and needs no optimum."""
    return torch.where(values > 0, values, 1).log().mean()
