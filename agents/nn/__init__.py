"""Torch for traffic engineering: the simulator with gradients, sums over paths, and layers.

The batch comes after the axes of the network: per-path tensors have shape (D, K, B, ...) and
per-link tensors (E, B, ...). A sum over paths or links then adds whole rows.
"""

from .flow_gnn import fused_flow_gnn
from .incidence import Incidence
from .layers import AttentionEncoder, mlp
from .simulator import BatchedSimulator, State, ratio

__all__ = [
    "AttentionEncoder",
    "BatchedSimulator",
    "Incidence",
    "State",
    "fused_flow_gnn",
    "mlp",
    "ratio",
]
