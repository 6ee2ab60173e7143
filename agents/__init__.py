"""Learned methods. They install as `te_gym.agents`, and need the `agents` extra.

Importing this package, or listing its methods, does not import torch.
"""

from .datasets import to_dataset
from .graph import to_pyg
from .sb3.actions import to_sb3

__all__ = ["to_dataset", "to_pyg", "to_sb3"]
