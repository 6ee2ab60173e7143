import numpy as np

from te_gym import Context
from te_gym.benchmark.methods import Policy


def random_action(context: Context) -> Policy:
    """A uniform draw from the action space."""
    random, shape = np.random.default_rng(context.seed), context.scenario.paths.mask.shape
    if context.environment == "CriticalFlow-v0":
        return lambda _observation: random.uniform(-1.0, 1.0, shape[0])
    if context.environment == "Endpoint-v0":
        return lambda observation: random.integers(shape[1] + 1, size=len(observation["volume"]))
    return lambda _observation: random.random(shape)
