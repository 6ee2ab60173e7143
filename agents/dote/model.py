"""DOTE's network for MLU."""

from itertools import pairwise

import torch
from torch import Tensor, nn

from te_gym import Scenario
from te_gym.errors import InputError


class DOTE(nn.Module):
    mask: Tensor
    scale: Tensor

    def __init__(self, scenario: Scenario, history: int, width: int) -> None:
        super().__init__()
        mask, self.history = scenario.paths.mask, history
        self.layers = nn.Sequential()
        for sizes in pairwise([history * len(mask), *[width] * 4]):
            self.layers.extend([nn.Linear(*sizes), nn.ReLU()])
        self.layers.extend([nn.Linear(width, mask.size), nn.Sigmoid()])
        self.register_buffer("mask", torch.tensor(mask), persistent=False)
        # The authors feed Gbit/s. Here the largest typical demand is 1, whatever the unit.
        largest = float(scenario.typical_demand().max()) / scenario.unit
        self.register_buffer("scale", torch.tensor(largest or 1.0))

    def forward(self, history: Tensor, _capacity: Tensor) -> Tensor:
        if history.shape[1] != self.history:
            raise InputError(f"this model reads {self.history} matrices, not {history.shape[1]}")
        weights: Tensor = self.layers(history.flatten(1) / self.scale).view(-1, *self.mask.shape)
        weights = (weights + 1e-16) * self.mask
        return weights / weights.sum(-1, keepdim=True).clamp(min=1e-16)
