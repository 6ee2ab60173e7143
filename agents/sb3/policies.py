"""Our actor and critics, in the places that Stable-Baselines3's policies have for theirs.

Its own end in a layer with weights for every action, which would tie a graph policy to one network.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import torch
from gymnasium import spaces
from stable_baselines3.common.policies import ActorCriticPolicy, ContinuousCritic
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.sac.policies import SACPolicy
from stable_baselines3.td3.policies import TD3Policy
from torch import Tensor, nn


class Parts(NamedTuple):
    actor: Callable[[], nn.Module]
    critic: Callable[[], nn.Module]
    std: float


class Untouched(BaseFeaturesExtractor):
    """Passes the observation on as the dict that it is."""

    def __init__(self, observation_space: spaces.Space[Any]) -> None:
        super().__init__(observation_space, features_dim=1)

    def forward(self, observation: Any) -> Any:
        return observation


def policy_arguments(parts: Parts) -> dict[str, Any]:
    return {"parts": parts, "features_extractor_class": Untouched, "net_arch": []}


class _Both(nn.Module):
    def __init__(self, parts: Parts) -> None:
        super().__init__()
        self.forward_actor, self.forward_critic = parts.actor(), parts.critic()

    def forward(self, observation: Any) -> tuple[Tensor, Tensor]:
        return self.forward_actor(observation), self.forward_critic(observation)


class OnPolicy(ActorCriticPolicy):
    """For PPO and A2C. One deviation serves all actions."""

    def __init__(self, *arguments: Any, parts: Parts, **named: Any) -> None:
        self._parts = parts
        super().__init__(*arguments, **named)

    @property
    def network(self) -> Any:
        return self.mlp_extractor.forward_actor

    def _build(self, lr_schedule: Callable[[float], float]) -> None:
        self.mlp_extractor = _Both(self._parts)  # type: ignore[assignment]
        self.action_net, self.value_net = nn.Identity(), nn.Identity()  # type: ignore[assignment]
        self.log_std = nn.Parameter(torch.full((1,), math.log(self._parts.std)))
        self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1), foreach=True)


class _Critics(ContinuousCritic):
    def __init__(self, parts: Parts, n_critics: int, **named: Any) -> None:
        super().__init__(n_critics=0, **named)
        self.judges = nn.ModuleList(parts.critic() for _ in range(n_critics))

    def forward(self, obs: Any, actions: Tensor) -> tuple[Tensor, ...]:
        return tuple(judge(obs, actions) for judge in self.judges)

    def q1_forward(self, obs: Any, actions: Tensor) -> Any:
        return self.judges[0](obs, actions)


class _OffPolicy:
    critic_kwargs: dict[str, Any]
    device: Any
    _update_features_extractor: Any

    def __init__(self, *arguments: Any, parts: Parts, **named: Any) -> None:
        self._parts = parts
        super().__init__(*arguments, **named)

    def make_critic(self, features_extractor: Any = None) -> ContinuousCritic:
        named = self._update_features_extractor(self.critic_kwargs, features_extractor)
        return _Critics(self._parts, **named).to(self.device)


class _Deviation(nn.Module):
    def __init__(self, std: float) -> None:
        super().__init__()
        self.log = nn.Parameter(torch.tensor(math.log(std)))

    def forward(self, means: Tensor) -> Tensor:
        return self.log.expand_as(means)


class ForSAC(_OffPolicy, SACPolicy):
    @property
    def network(self) -> Any:
        return self.actor.latent_pi

    def make_actor(self, features_extractor: Any = None) -> Any:
        actor: Any = super().make_actor(features_extractor)
        actor.latent_pi, actor.mu = self._parts.actor(), nn.Identity()
        actor.log_std = _Deviation(self._parts.std)
        return actor.to(self.device)


class ForTD3(_OffPolicy, TD3Policy):
    @property
    def network(self) -> Any:
        return self.actor.mu[0]

    def make_actor(self, features_extractor: Any = None) -> Any:
        actor = super().make_actor(features_extractor)
        actor.mu = nn.Sequential(self._parts.actor(), nn.Tanh())
        return actor.to(self.device)


POLICIES = {"PPO": OnPolicy, "A2C": OnPolicy, "SAC": ForSAC, "TD3": ForTD3}
