"""Training by Stable-Baselines3, in stretches that each end in a validation and a checkpoint."""

import copy
import random
from collections.abc import Mapping
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from torch import Tensor, nn

from te_gym.agents import Trainer, to_sb3
from te_gym.errors import InputError
from te_gym.methods import Policy

from .model import as_policy, build_actor, build_critic, mean_actions
from .settings import Settings


class AlgorithmTrainer(Trainer[Settings]):
    """A stretch has its own seed and fresh episodes, so a resumed run ends as an unbroken one.

    A checkpoint holds the algorithm as plain tensors, since its own files are pickles.
    """

    validates_start = takes_family = True

    def build(self, options: Mapping[str, Any]) -> nn.Module:
        return build_actor(self.context, self.settings)

    def policy(self) -> Policy:
        return as_policy(self.model, self.context, self.settings)

    def prepare(self) -> None:
        self._algorithm, self._held_out = self._new_algorithm(), self._envs("validation")
        self._agents = self._held_out.num_envs // self.settings.num_envs  # in a sub-environment
        self._replay: Any = getattr(self._algorithm, "replay_buffer", None)
        self.model = self._algorithm.policy.network

    def advance(self, done: int) -> tuple[int, Tensor]:
        """A last rollout is played to its end."""
        algorithm, settings, rewards = self._algorithm, self.settings, []

        def tally(seen: dict[str, Any], _globals: object) -> bool:
            rewards.append(float(seen["rewards"].mean()))
            return True

        self._reseed(self._seed(done), algorithm)
        algorithm._last_obs = None  # so that it resets the sub-environments
        stretch = min(settings.validate_every, settings.steps - done) * self._agents
        try:
            algorithm.learn(stretch, tally, log_interval=None, reset_num_timesteps=False)
        finally:  # torch's distributions and the environments refuse NaN, but do not name the cause
            total = sum(float(p.detach().square().sum()) for p in algorithm.policy.parameters())
            self.require_finite(total, algorithm.num_timesteps)
        return algorithm.num_timesteps // self._agents, torch.tensor(np.mean(rewards))

    def validate(self) -> tuple[None, float]:
        """The mean reward without exploration, on the same draws every time."""
        envs, rewards = self._held_out, []
        envs.seed(0)
        observations = envs.reset()
        for _ in range(-(-self.settings.validate_on // self.settings.num_envs)):
            actions = mean_actions(self.model, self.settings, observations)
            observations, reward, *_ = envs.step(actions)
            rewards.append(reward)
        return None, float(np.mean(rewards, dtype=np.float64))

    def optimisers(self) -> dict[str, tuple[nn.Module, torch.optim.Optimizer]]:
        policy = self._algorithm.policy
        learning = [policy] if self._replay is None else [policy.actor, policy.critic]
        return {f"{i}.": (part, part.optimizer) for i, part in enumerate(learning)}

    def state(self) -> dict[str, Tensor]:
        """The critics, the counters and, until the last step, the replay buffer."""
        algorithm, replay = self._algorithm, self._replay
        state = {f"policy.{key}": x.clone() for key, x in algorithm.policy.state_dict().items()}
        counters = [algorithm.num_timesteps, algorithm._n_updates]
        if replay is not None and algorithm.num_timesteps < self.settings.steps:
            state |= {name: rows[: replay.size()] for name, rows in self._buffers().items()}
            counters += [replay.pos, replay.full]
        return state | {"counters": torch.tensor(counters)}

    def restore(self, tensors: Mapping[str, Tensor]) -> None:
        algorithm, replay, policy = self._algorithm, self._replay, self._algorithm.policy
        policy.load_state_dict({key: tensors[f"policy.{key}"] for key in policy.state_dict()})
        algorithm.num_timesteps, algorithm._n_updates, *place = tensors["counters"].tolist()
        if place and replay is not None:
            replay.pos, replay.full = place[0], bool(place[1])
            for name, rows in self._buffers().items():
                rows[: replay.size()] = tensors[name]

    def _buffers(self) -> dict[str, Tensor]:
        """Views of the replay buffer's arrays."""
        replay = self._replay
        arrays = {key: getattr(replay, key) for key in ("actions", "rewards", "dones", "timeouts")}
        for group, parts in ("seen", replay.observations), ("next", replay.next_observations):
            arrays |= {f"{group}.{key}": parts[key] for key in parts}
        return {f"replay.{name}": torch.from_numpy(array) for name, array in arrays.items()}

    def _new_algorithm(self) -> Any:
        import stable_baselines3 as sb3
        from stable_baselines3.common.logger import Logger
        from stable_baselines3.common.noise import NormalActionNoise

        from . import policies

        settings, envs, start = self.settings, self._envs("train"), self.model
        own = settings.model_dump(exclude=set(Settings.model_fields) - {"gamma"})
        if "n_steps" in own and own["n_steps"] * settings.num_envs < 2:
            raise InputError("settings: n_steps times num_envs must be at least 2")
        if settings.algorithm == "A2C":
            own |= {"normalize_advantage": True, "use_rms_prop": False}
        if settings.algorithm == "TD3":
            flat = np.zeros(envs.action_space.shape or ())
            own["action_noise"] = NormalActionNoise(flat, flat + settings.std)
        parts = policies.Parts(
            lambda: copy.deepcopy(start),
            self._critic,
            settings.std,
        )
        self._reseed(self._seed(0))
        algorithm = getattr(sb3, settings.algorithm)(
            policies.POLICIES[settings.algorithm],
            envs,
            policy_kwargs=policies.policy_arguments(parts),
            device=self.device,
            **own,
        )
        steps = settings.steps * envs.num_envs // settings.num_envs
        algorithm.lr_schedule = lambda _: (
            settings.learning_rate * (1 - 0.9 * min(algorithm.num_timesteps / steps, 1))
        )
        algorithm.set_logger(Logger(None, []))
        return algorithm

    def _critic(self) -> nn.Module:
        return build_critic(self.context, self.settings, judges_actions=self.settings.squashed)

    def _envs(self, split: str) -> Any:
        return to_sb3(self._vector(split))

    def _vector(self, split: str, **more: Any) -> Any:
        context, settings = self.context, self.settings
        options = {**context.options, "split": split, "episode_length": settings.episode_length}
        if "gap" in options:
            options["oracle"] = settings.oracle
        options["scenario"] = context.family or context.scenario
        return gym.make_vec(f"TEGym/{context.environment}", settings.num_envs, **options, **more)

    def _reseed(self, seed: int, algorithm: Any = None) -> None:
        """As the library's `set_random_seed`, which would also seed every GPU of the machine."""
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002 (the library draws from it)
        self._seed_torch(seed)
        if algorithm is not None:
            algorithm.action_space.seed(seed)
            algorithm.env.seed(seed)

    def _seed(self, step: int) -> int:
        return int(np.random.default_rng([self.context.seed, step]).integers(2**31))
