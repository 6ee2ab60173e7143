"""Range-routing targets for torch."""

from typing import TYPE_CHECKING

from te_gym import Targets

from .extra import require_extra

if TYPE_CHECKING:
    from torch.utils.data import TensorDataset


def to_dataset(targets: Targets) -> "TensorDataset":
    """What `range_targets` gave, as items of `(history, capacity, splits)`."""
    require_extra("to_dataset")
    import torch
    from torch.utils.data import TensorDataset

    return TensorDataset(
        *map(torch.from_numpy, (targets.history, targets.capacity, targets.splits))
    )
