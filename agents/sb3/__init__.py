"""Stable-Baselines3's PPO, A2C, SAC and TD3, for any of the environments."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from te_gym import Context
from te_gym.benchmark.options import OPTIONS

from ..extra import require_extra
from ..learner import LARGE, Agent
from .settings import A2CSettings, PPOSettings, SACSettings, Settings, TD3Settings

if TYPE_CHECKING:
    from torch import nn

_DEFAULTS = yaml.safe_load(Path(__file__).with_name("defaults.yaml").read_text())


@dataclass(frozen=True)
class Algorithm(Agent):
    """Its model is the actor alone. Stable-Baselines3 is needed to train that, not to play it."""

    def complete(self, context: Context, settings: Mapping[str, Any]) -> dict[str, Any]:
        require_extra(self.name, "stable_baselines3")
        usual = dict(_DEFAULTS["environments"][context.environment])
        if super().complete(context, settings)["policy"] == "graph":
            usual |= _DEFAULTS[self.name]["graph"]
        large = self.large if len(context.scenario.pairs) > LARGE else {}
        return super().complete(context, {**usual, **large, **settings})

    def build(self, context: Context, trained_in: Mapping[str, Any], settings: Any) -> "nn.Module":
        from .model import build_actor

        return build_actor(context, settings)

    def train(self, context: Context, folder: Path, settings: Mapping[str, Any]) -> None:
        from .train import train

        train(self, context, self.settings(**settings), folder)


def _algorithm(name: str, settings: type[Settings]) -> Algorithm:
    return Algorithm(
        name=name,
        summary=f"Stable-Baselines3's {name.upper()}, with a plain policy or a graph one.",
        environments=tuple(OPTIONS),
        package=__name__,
        course=f"{__name__}.model",
        settings=settings,
        defaults=_DEFAULTS[name]["settings"],
        any_network=True,
        large=_DEFAULTS[name]["large"],
    )


ppo = _algorithm("ppo", PPOSettings)
a2c = _algorithm("a2c", A2CSettings)
sac = _algorithm("sac", SACSettings)
td3 = _algorithm("td3", TD3Settings)
