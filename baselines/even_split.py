import numpy as np

from te_gym import Context
from te_gym.methods import Policy, works_in

from .hashing import by_hash


@works_in("Allocation-v0", "RangeRouting-v0", "Endpoint-v0")
def even_split(context: Context) -> Policy:
    """An equal share of each demand on each of its paths."""
    return by_hash(_even_splits, context)


def _even_splits(context: Context) -> Policy:
    mask = context.scenario.paths.mask
    splits = mask / np.maximum(mask.sum(axis=1, keepdims=True), 1)
    return lambda _observation: splits.copy()
