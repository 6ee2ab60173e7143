import numpy as np

from te_gym import Context
from te_gym.methods import Policy, works_in

from .hashing import by_hash
from .megate import max_site_flow
from .shortest_path import shortest_splits


@works_in("Endpoint-v0")
def site_hash(context: Context) -> Policy:
    """The linear program between sites for all classes together, and flows hashed onto tunnels."""
    return by_hash(_site_splits, context)


def _site_splits(context: Context) -> Policy:
    solve, shortest = max_site_flow(context.scenario).vertex, shortest_splits(context)

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        splits = solve(observation["demand"], observation["capacity"])
        sent = splits.sum(axis=1, keepdims=True)
        return np.asarray(np.where(sent > 1e-9, splits / sent.clip(1e-9), shortest(observation)))

    return policy
