"""Stable-Baselines3's PPO, A2C, SAC and TD3, for any of the environments."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import yaml

from te_gym import Context
from te_gym.agents import Agent
from te_gym.envs import find_environment
from te_gym.errors import MissingExtraError

from .settings import A2CSettings, PPOSettings, SACSettings, Settings, TD3Settings, TeamSettings

_DEFAULTS = yaml.safe_load(Path(__file__).with_name("defaults.yaml").read_text("utf-8"))


@dataclass(frozen=True)
class Algorithm(Agent):
    """Its model is the actor alone. Stable-Baselines3 is needed to train that, not to play it."""

    def complete(self, context: Context, settings: Mapping[str, Any]) -> dict[str, Any]:
        usual: dict[str, Any] = {}
        if context.family:
            usual |= {"policy": "graph"}
        if Agent.complete(self._with(usual), context, settings)["policy"] == "graph":
            usual |= _DEFAULTS[self.name]["graph"]
        if find_environment(context.environment).sequential:
            usual |= _DEFAULTS["sequential"]
        if context.budget:
            usual |= {"steps": context.budget, "validate_every": max(context.budget // 8, 1)}
        if find_spec("stable_baselines3") is None:
            raise MissingExtraError(
                f'{self.name} needs stable_baselines3: pip install "te-gym[agents]"'
            )
        return Agent.complete(self._with(usual), context, settings)

    def _with(self, defaults: Mapping[str, Any]) -> Agent:
        return replace(self, defaults={**self.defaults, **defaults})


def _algorithm(name: str, settings: type[Settings]) -> Algorithm:
    return Algorithm(
        name=name,
        summary=f"Stable-Baselines3's {name.upper()}, with a plain policy or a graph one.",
        environments=("Allocation-v0", "CriticalFlow-v0", "RangeRouting-v0", "Endpoint-v0"),
        trainer=f"{__name__}.train:AlgorithmTrainer",
        settings=settings,
        defaults=_DEFAULTS[name]["settings"],
        any_network=True,
        kind="general-rl",
        large=_DEFAULTS[name]["large"],
    )


ppo = _algorithm("ppo", PPOSettings)
a2c = _algorithm("a2c", A2CSettings)
sac = _algorithm("sac", SACSettings)
td3 = _algorithm("td3", TD3Settings)

ippo = replace(
    _algorithm("ippo", TeamSettings),
    summary="Stable-Baselines3's PPO at each source, with one actor and one critic for all.",
    environments=("Local-v0",),
    trainer=f"{__name__}.team:TeamTrainer",
)
mappo = replace(
    ippo,
    name="mappo",
    summary="IPPO with a critic that sees all sources' demands.",
    trainer=f"{__name__}.team:CentralTrainer",
)
