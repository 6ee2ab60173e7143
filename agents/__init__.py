"""Learned methods, and the kit that they are written with. They need the `agents` extra.

Importing this package, or listing its methods, does not import torch. `te_gym.agents.nn` does.
"""

from .bridges.convert import to_dataset, to_pyg, to_sb3
from .bridges.tensors import torch_env
from .rounds_kernel import fused_rounds
from .training.agent import Agent
from .training.settings import Settings
from .training.trainer import Trainer, cosine, geometric

__all__ = [
    "Agent",
    "Settings",
    "Trainer",
    "cosine",
    "fused_rounds",
    "geometric",
    "to_dataset",
    "to_pyg",
    "to_sb3",
    "torch_env",
]
