"""FlexDATE's training (section IV-B, algorithm 1), and its trained model as a policy."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from te_gym import Context
from te_gym._threads import in_parallel
from te_gym.benchmark.methods import Policy, with_options
from te_gym.envs.critical_flow_rules import CriticalFlowRules, DefaultRouting, State

from ..devices import choose_device
from ..training import cosine, descend, geometric, require_finite
from .inputs import Reader
from .model import FlexDATE, Outputs
from .settings import Settings

_EPISODE = 96


class Course:
    """Each actor walks episodes of its own. Their rerouting programs are solved on all cores."""

    def __init__(self, model: FlexDATE, context: Context, settings: Settings) -> None:
        self._model, self._settings = model, settings
        scenario = context.scenario
        options = {**context.options, **settings.own_options(len(scenario.pairs))}
        self._rules = CriticalFlowRules(scenario, "train", **options, episode_length=_EPISODE)
        self._held_out = CriticalFlowRules(scenario, "validation", **options, episode_length=None)
        self._read = Reader(scenario, self._rules.default, choose_device(context.device))
        self._actors: list[tuple[State, int]] = []  # each one's state, and the steps it has left

    def update(
        self, optimiser: torch.optim.Optimizer, step: int, random: np.random.Generator
    ) -> Tensor:
        rules, settings = self._rules, self._settings
        if not self._actors:  # of uneven lengths, so that they do not all start afresh together
            lengths = random.integers(1, _EPISODE + 1, settings.actors).tolist()
            self._actors = [(self._start(random), length) for length in lengths]
        states = [state for state, _ in self._actors]
        outputs: Outputs = self._model(self._read([rules.observe(state) for state in states]))
        count, flows = (logits.detach().cpu().numpy() for logits in outputs[:2])
        require_finite(count.sum() + flows.sum(), step)

        counts, chosen = sample(count, flows, settings.samples, random)
        reward = self._rewards(states, chosen)
        bonus = geometric(settings.entropy_start, settings.entropy_end, step, settings.steps)
        numbers, members, rewards = map(outputs.flows.new_tensor, (counts, chosen, reward))
        rate = settings.decay ** (step // 500) if settings.decay else cosine(step, settings.steps)
        loss = actor_critic_loss(outputs, numbers.long(), members, rewards, bonus)
        descend(self._model, optimiser, loss, settings.learning_rate * rate)

        # With several samples, an actor goes on as the policy would at test time.
        taken = chosen[:, 0] * 1.0 if settings.samples == 1 else greedy(count, flows)
        for i, (state, left) in enumerate(self._actors):
            if left > 1 and state.index < rules.episodes.last:
                after = rules.play(state, taken[i], "action").left
                self._actors[i] = rules.arrive(state.index + 1, after), left - 1
            else:
                self._actors[i] = self._start(random), _EPISODE
        return rewards.mean()

    def validate(self) -> tuple[None, float]:
        """The mean reward of one pass. The actors start afresh, as they would in a resumed run."""
        rules, policy, left, rewards = self._held_out, _policy(self._model, self._read), None, []
        for index in range(rules.episodes.last + 1):
            state = rules.arrive(index, left)
            step = rules.play(state, policy(rules.observe(state)), "action")
            rewards.append(self._reward(step.info["score"], step.info["disturbance"]))
            left = step.left
        self._actors = []
        return None, float(np.mean(rewards))

    def _start(self, random: np.random.Generator) -> State:
        return self._rules.arrive(int(random.integers(self._rules.episodes.last + 1)), None)

    def _rewards(self, states: list[State], chosen: np.ndarray) -> np.ndarray:
        figures = np.empty((len(states), 2, chosen.shape[1]))

        def job(start: int, stop: int) -> None:
            for i in range(start, stop):
                figures[i] = self._rules.try_choices(states[i], chosen[i])

        in_parallel(job, len(states), 1)
        return np.asarray(self._reward(figures[:, 0], figures[:, 1], self._settings.payback))

    def _reward(self, score: Any, disturbance: Any, payback: float = 1.0) -> Any:
        target = self._settings.disturbance_target
        if target is None:
            return self._rules.penalty.reward(score, disturbance / payback)
        return score - disturbance * (disturbance > target)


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


def as_policy(model: FlexDATE, context: Context, settings: Settings) -> Policy:
    own = settings.own_options(len(context.scenario.pairs))
    default = DefaultRouting(context.scenario, {**context.options, **own}["default_routing"])
    read = Reader(context.scenario, default, choose_device(context.device))
    return with_options(_policy(model, read), **own)


def _policy(model: FlexDATE, read: Reader) -> Policy:
    @torch.no_grad()
    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        count, flows, _ = model(read([observation]))
        return np.asarray(greedy(count.cpu().numpy(), flows.cpu().numpy())[0])

    return policy


def _entropy(logits: Tensor) -> Tensor:
    return -(logits.softmax(-1) * logits.log_softmax(-1)).sum(-1).mean()
