"""What a model decides."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from te_gym import Context, simulation
from te_gym.agents.nn import BatchedSimulator

from .coma import to_splits
from .parts import Part
from .settings import ComaSettings


class Router:
    """On a CPU the model runs part by part, and ADMM in the compiled simulator. On a GPU both run
    on the whole network at once, as sparse tensors."""

    def __init__(
        self, model: nn.Module, context: Context, settings: ComaSettings, device: torch.device
    ) -> None:
        self._model, self._scenario, self._settings = model, context.scenario, settings
        self.rules = {name: context.options[name] for name in ("objective", "penalty")}
        self._simulators = BatchedSimulator.in_parts(context.scenario, **self.rules, device=device)

    @torch.no_grad()
    def __call__(
        self, demands: np.ndarray, capacities: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The (B, D, K) splits at the mean of the policy, before ADMM and after."""
        parts = [Part(one, one.state(demands[:, one.rows], capacities)) for one in self._simulators]
        settings, (simulator, state) = self._settings, parts[0]
        found = [
            to_splits(logits, part.state.live)
            for logits, part in zip(self._model(parts), parts, strict=True)
        ]
        splits = self._joined(found)
        if simulator.mlu or not settings.admm_iterations:
            return splits, splits
        steps: dict[str, Any] = {"iterations": settings.admm_iterations, "rho": settings.admm_rho}
        if simulator.device.type != "cpu":
            return splits, self._joined([simulator.admm(state, found[0], **steps)])
        refined = [
            simulation.admm(self._scenario, demand, start, capacity=capacity, **self.rules, **steps)
            for demand, capacity, start in zip(demands, capacities, splits, strict=True)
        ]
        return splits, np.stack(refined) if len(refined) > 1 else refined[0][None]

    def _joined(self, found: Sequence[Tensor]) -> np.ndarray:
        whole = np.empty((found[0].shape[2], *self._scenario.paths.mask.shape))
        for simulator, splits in zip(self._simulators, found, strict=True):
            whole[:, simulator.rows] = splits.permute(2, 0, 1).cpu().numpy()
        return whole
