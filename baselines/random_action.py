import numpy as np
from gymnasium import spaces

from te_gym import Context
from te_gym.methods import Policy


def random_action(context: Context) -> Policy:
    """A uniform draw from the action space."""
    random, space = np.random.default_rng(context.seed), context.make_env(split="all").action_space
    if isinstance(space, spaces.Box) and space.is_bounded():
        low, high = space.low.astype(float), space.high.astype(float)
        return lambda _observation: low + (high - low) * random.random(low.shape)
    if isinstance(space, spaces.MultiDiscrete):
        return lambda _observation: space.start + random.integers(space.nvec)
    space.seed(context.seed)
    return lambda _observation: space.sample()


random_action.kind = "control"  # type: ignore[attr-defined]
