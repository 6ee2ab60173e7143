"""A method of your own. From this folder: te-gym eval TASK --agent custom_method:relieve"""

from collections.abc import Callable

import numpy as np

import te_gym


def relieve(context: te_gym.Context) -> Callable[[dict[str, np.ndarray]], np.ndarray]:
    """Start from an even split, and shift each demand away from its fullest paths."""
    paths = context.scenario.paths

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        demand, capacity = observation["demand"][:, None], observation["capacity"].clip(min=1e-9)
        splits = paths.mask / paths.mask.sum(axis=1, keepdims=True).clip(min=1)
        for _ in range(20):
            used = paths.load(splits * demand) / capacity
            splits = splits / (1 + paths.total((used - 0.8).clip(0, 10)))
            splits /= splits.sum(axis=1, keepdims=True).clip(min=1e-30)
        return splits

    return policy


if __name__ == "__main__":
    print(f"mean score: {te_gym.evaluate('Allocation-Demo-v0', relieve).mean['score']:.3f}")
