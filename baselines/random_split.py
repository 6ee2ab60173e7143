import numpy as np

from te_gym import Context
from te_gym.benchmark.methods import Policy


def random_split(context: Context) -> Policy:
    """A uniform draw from the action space."""
    random, shape = np.random.default_rng(context.seed), context.scenario.paths.mask.shape
    return lambda _observation: random.random(shape)
