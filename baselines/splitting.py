"""The usual practice: plain split ratios, and where flows are indivisible, a hash of each."""

import numpy as np

from te_gym import Context, simulation
from te_gym.envs import find_environment
from te_gym.methods import Method, Policy, random_stream, works_in

from .megate import max_site_flow


@works_in("Allocation-v0", "RangeRouting-v0", "Endpoint-v0", "Local-v0")
def even_split(context: Context) -> Policy:
    """An equal share of each demand on each of its paths."""
    return by_hash(_even_splits, context)


def _even_splits(context: Context) -> Policy:
    mask = context.scenario.paths.mask
    splits = mask / np.maximum(mask.sum(axis=1, keepdims=True), 1)
    return lambda _observation: splits.copy()


@works_in("Allocation-v0", "RangeRouting-v0", "Endpoint-v0", "Local-v0")
def shortest_path(context: Context) -> Policy:
    """All of each demand on its shortest path that is up."""
    return by_hash(_shortest_splits, context)


def _shortest_splits(context: Context) -> Policy:
    paths = context.scenario.paths
    length = paths.total(context.scenario.network.weight)

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        live = paths.bottleneck(observation["capacity"]) > 0
        splits = np.zeros(live.shape)
        splits[np.arange(len(live)), np.where(live, length, np.inf).argmin(axis=1)] = 1.0
        return splits

    return policy


@works_in("Endpoint-v0")
def site_hash(context: Context) -> Policy:
    """The linear program between sites for all classes together, and flows hashed onto tunnels."""
    return by_hash(_site_splits, context)


def _site_splits(context: Context) -> Policy:
    solve, shortest = max_site_flow(context.scenario).vertex, _shortest_splits(context)

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        splits = solve(observation["demand"], observation["capacity"])
        sent = splits.sum(axis=1, keepdims=True)
        return np.asarray(np.where(sent > 1e-9, splits / sent.clip(1e-9), shortest(observation)))

    return policy


def by_hash(method: Method, context: Context) -> Policy:
    """`method`'s splits, as tunnels where flows are indivisible. A hash ignores size and class."""
    split = method(context)
    if not find_environment(context.environment).indivisible:
        return split
    pair = simulation.flow_pairs(context.scenario)
    hashes = random_stream("hash", context.seed).rand(len(pair), 1)

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        passed = (np.cumsum(split(observation), axis=1)[pair] <= hashes).sum(axis=1)
        return np.asarray((passed + 1) % (context.scenario.paths.mask.shape[1] + 1))

    return policy
