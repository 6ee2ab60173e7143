"""FlexDATE's training (section IV-B, algorithm 1), and its trained model as a policy."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
import torch
from torch import Tensor, nn

from te_gym.agents import Trainer, geometric
from te_gym.envs import CriticalFlowEnv
from te_gym.methods import Policy, parallel_map, with_options

from . import Settings
from .inputs import Reader
from .model import FlexDATE, Outputs

_EPISODE = 96


@dataclass
class Actor:
    env: CriticalFlowEnv
    observation: dict[str, np.ndarray]
    left: int  # steps


class FlexDATETrainer(Trainer[Settings]):
    """Each actor walks episodes of its own. Their rerouting programs are solved on all cores."""

    def build(self, options: Mapping[str, Any]) -> nn.Module:
        scenario, settings = self.context.scenario, self.settings
        return FlexDATE(scenario, settings.budget(len(scenario.pairs), options), settings)

    def policy(self) -> Policy:
        model, read = self.model, self._read

        @torch.no_grad()
        def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
            count, flows, _ = model(read([observation]))
            return np.asarray(greedy(count.cpu().numpy(), flows.cpu().numpy())[0])

        return with_options(policy, **self.settings.own_options(len(self.context.scenario.pairs)))

    def prepare(self) -> None:
        self._training, self._held_out = self._env("train"), self._env("validation")
        self._actors: list[Actor] = []

    def rate(self, step: int) -> float:
        decay = self.settings.decay
        return self.settings.learning_rate * decay ** (step // 500) if decay else super().rate(step)

    def loss(self, step: int, random: np.random.Generator) -> tuple[Tensor, Tensor]:
        settings = self.settings
        if not self._actors:  # of uneven lengths, so that they do not all start afresh together
            lengths = random.integers(1, _EPISODE + 1, settings.actors).tolist()
            self._actors = [self._start(random, length) for length in lengths]
        outputs: Outputs = self.model(self._read([actor.observation for actor in self._actors]))
        count, flows = (logits.detach().cpu().numpy() for logits in outputs[:2])
        self.require_finite(count.sum() + flows.sum(), step)

        counts, chosen = sample(count, flows, settings.samples, random)
        previews = parallel_map(
            lambda i: self._actors[i].env.preview_choices(chosen[i]), range(len(chosen))
        )
        reward = self._reward(*np.stack(list(previews), axis=1), payback=settings.payback)
        bonus = geometric(settings.entropy_start, settings.entropy_end, step, settings.steps)
        numbers, members, rewards = map(outputs.flows.new_tensor, (counts, chosen, reward))

        # With several samples, an actor goes on as the policy would at test time.
        taken = chosen[:, 0] * 1.0 if settings.samples == 1 else greedy(count, flows)
        for i, actor in enumerate(self._actors):
            if actor.left > 1:
                actor.observation, actor.left = actor.env.step(taken[i])[0], actor.left - 1
            else:
                self._actors[i] = self._start(random, _EPISODE)
        return actor_critic_loss(outputs, numbers.long(), members, rewards, bonus), rewards.mean()

    def validate(self) -> tuple[None, float]:
        """The mean reward of one pass. The actors start afresh, as they would in a resumed run."""
        env, policy, rewards, self._actors = self._held_out, self.policy(), [], []
        observation, _ = env.reset(options={"index": 0})
        for _ in env.steps:
            observation, *_, info = env.step(policy(observation))
            rewards.append(self._reward(info["score"], info["disturbance"], payback=1.0))
        return None, float(np.mean(rewards))

    @cached_property
    def _read(self) -> Reader:
        return Reader(self._env("train"), self.device)

    def _env(self, split: str) -> CriticalFlowEnv:
        own = self.settings.own_options(len(self.context.scenario.pairs))
        env = self.context.make_env(split=split, episode_length=None, **own)
        return cast("CriticalFlowEnv", env.unwrapped)

    def _start(self, random: np.random.Generator, length: int) -> Actor:
        env = copy.copy(self._training)  # an episode of its own, over the same matrices and optima
        index = int(random.integers(len(env.steps)))
        return Actor(
            env, env.reset(options={"index": index})[0], min(length, len(env.steps) - index)
        )

    def _reward(self, score: Any, disturbance: Any, *, payback: float) -> Any:
        """Equation 4, or DATE's reward."""
        rules, target = self.context.options, self.settings.disturbance_target
        if target is not None:
            return score - disturbance * (disturbance > target)
        penalty = np.where(score < rules["target"], rules["penalty_below"], rules["penalty_above"])
        return score - penalty * (disturbance / payback)


def sample(
    count: np.ndarray, flows: np.ndarray, samples: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """(B, S) how many flows each sample takes, and (B, S, D) which, drawn without replacement.

    The highest of the logits plus Gumbel noise are such a draw.
    """
    noisy = [x[:, None] + random.gumbel(size=(len(x), samples, x.shape[1])) for x in (count, flows)]
    counts = noisy[0].argmax(-1) + 1
    cut = np.take_along_axis(np.sort(noisy[1]), flows.shape[1] - counts[..., None], -1)
    return counts, noisy[1] >= cut


def greedy(count: np.ndarray, flows: np.ndarray) -> np.ndarray:
    """(B, D) actions: the likeliest number of the likeliest flows, in order, are above 0."""
    place = np.argsort(np.argsort(-flows, kind="stable"))
    return np.asarray((count.argmax(-1)[:, None] + 0.5 - place) / flows.shape[1])


def actor_critic_loss(
    outputs: Outputs, counts: Tensor, chosen: Tensor, reward: Tensor, bonus: float
) -> Tensor:
    """Its gradient is that of equations 6, 7 and 8. `reward` is (B, S)."""
    count, flows = outputs.number.log_softmax(-1), outputs.flows.log_softmax(-1)
    if outputs.value is None:  # the baseline is the mean of the state's own samples
        advantage, critic_loss = reward - reward.mean(1, keepdim=True), reward.new_zeros(())
        advantage = advantage / (advantage.square().mean().sqrt() + 1e-5)
        flows = outputs.flows  # with that baseline the softmax's norm adds nothing but noise
    else:
        error = reward - outputs.value[:, None]
        advantage, critic_loss = error.detach(), error.square().mean()
    log_probability = count.gather(1, counts - 1) + (chosen * flows[:, None]).sum(-1)  # equation 5
    entropy = _entropy(outputs.number) + _entropy(outputs.flows)
    return critic_loss - (advantage * log_probability).mean() - bonus * entropy


def _entropy(logits: Tensor) -> Tensor:
    return -(logits.softmax(-1) * logits.log_softmax(-1)).sum(-1).mean()
