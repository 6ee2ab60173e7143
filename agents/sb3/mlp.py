"""The plain policy: the observation in as one vector, and weights of its own for every action."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import torch
from torch import Tensor, nn

from te_gym import Context, Scenario

UNSEEN = "volume"  # Endpoint is played at the level of sites
_DEMANDS = ("demand", "previous_demand", "history", "class_demand")


def observed(context: Context) -> dict[str, tuple[int, ...]]:
    """The shape of each part of an observation that a policy reads."""
    space: Any = context.make_env().observation_space
    return {name: space[name].shape for name in space if name != UNSEEN}


def summary(history: Tensor) -> Tensor:
    """(B, 3, D) each pair's last demand, its mean and its peak."""
    return torch.stack([history[:, -1], history.mean(1), history.amax(1)], 1)


class Plain(nn.Module):
    """Demands go in as logarithms, less those of a typical training matrix."""

    typical: Tensor

    def __init__(self, scenario: Scenario, sizes: list[int]) -> None:
        super().__init__()
        self.register_buffer(
            "typical", torch.tensor(scenario.typical_demand() / scenario.unit).float()
        )
        hidden = (part for ends in pairwise(sizes[:-1]) for part in (nn.Linear(*ends), nn.Tanh()))
        self.hidden, self.out = nn.Sequential(*hidden), nn.Linear(sizes[-2], sizes[-1])

    def forward(self, observation: Mapping[str, Tensor], action: Tensor | None = None) -> Tensor:
        inputs = [self._centred(name, observation[name]).flatten(1) for name in sorted(observation)]
        inputs += [] if action is None else [action]
        outputs: Tensor = self.out(self.hidden(torch.cat(inputs, 1)))
        return outputs

    def _centred(self, name: str, values: Tensor) -> Tensor:
        if name not in _DEMANDS:
            return values
        unit = self.typical.mean().clamp(min=1e-12)
        values = values.transpose(1, 2) if name == "class_demand" else values
        values = summary(values) if name == "history" else values
        return (values / unit).log1p() - (self.typical / unit).log1p()
