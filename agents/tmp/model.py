"""An LSTM over whole matrices, which corrects a learned average of each demand's own past."""

import torch
from torch import Tensor, nn

from te_gym.errors import InputError


class Forecast(nn.Module):
    def __init__(self, pairs: int, history: int, width: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(pairs, width, batch_first=True)
        self.change = nn.Linear(width, pairs)
        self.recency = nn.Parameter(torch.arange(float(history)))
        for parameter in self.change.parameters():
            nn.init.zeros_(parameter)

    def forward(self, history: Tensor, _capacity: Tensor) -> Tensor:
        """(B, D) the mean matrix of the next interval."""
        if history.shape[1] != len(self.recency):
            raise InputError(
                f"this model reads {len(self.recency)} matrices, not {history.shape[1]}"
            )
        relative = history / history.mean((1, 2), keepdim=True).clamp(min=1e-30)
        factor: Tensor = self.change(self.lstm(relative.log1p())[0][:, -1]).exp()
        return factor * (self.recency.softmax(0) @ history)
