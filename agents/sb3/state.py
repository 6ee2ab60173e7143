"""All that an algorithm holds beyond its actor, as plain tensors. Its own files are pickles."""

from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from .. import storage
from ..progress import AdamState, nested, under


class AlgorithmState:
    """The critics, the optimisers, the counters and, until the last step, the replay buffer."""

    def __init__(self, algorithm: Any, steps: int) -> None:
        self._algorithm, self._steps, policy = algorithm, steps, algorithm.policy
        self._replay = getattr(algorithm, "replay_buffer", None)
        learning = [policy] if self._replay is None else [policy.actor, policy.critic]
        self._adams = [AdamState(part, part.optimizer) for part in learning]

    def tensors(self) -> dict[str, Tensor]:
        algorithm, replay = self._algorithm, self._replay
        policy = {name: tensor.clone() for name, tensor in algorithm.policy.state_dict().items()}
        groups = {"policy": policy} | {str(i): adam.tensors() for i, adam in enumerate(self._adams)}
        counters = [algorithm.num_timesteps, algorithm._n_updates]
        if replay is not None and algorithm.num_timesteps < self._steps:
            held = replay.size()
            groups["replay"] = {name: rows[:held] for name, rows in self._buffers().items()}
            counters += [replay.pos, replay.full]
        return nested(groups) | {"counters": torch.tensor(counters)}

    def restore(self, tensors: dict[str, Tensor], path: Path) -> None:
        algorithm, replay = self._algorithm, self._replay
        storage.restore(algorithm.policy, under("policy", tensors), path)
        for i, adam in enumerate(self._adams):
            adam.restore(under(str(i), tensors), path)
        algorithm.num_timesteps, algorithm._n_updates, *place = tensors["counters"].tolist()
        if place and replay is not None:
            replay.pos, replay.full = place[0], bool(place[1])
            for name, rows in self._buffers().items():
                rows[: replay.size()] = tensors[f"replay.{name}"]

    def _buffers(self) -> dict[str, Tensor]:
        """Views of the replay buffer's arrays."""
        replay: Any = self._replay
        arrays = {
            name: getattr(replay, name) for name in ("actions", "rewards", "dones", "timeouts")
        }
        arrays |= nested({"seen": replay.observations, "next": replay.next_observations})
        return {name: torch.from_numpy(array) for name, array in arrays.items()}
