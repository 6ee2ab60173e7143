"""NCFlow (Abuzaid et al., NSDI 2021): flow between clusters of nodes, and then within each."""

import numpy as np
from scipy.sparse import csr_array

from te_gym import Context, Scenario
from te_gym.envs import find_environment
from te_gym.errors import InputError
from te_gym.methods import Policy, works_in
from te_gym.simulation import LinkFlows

from ..splitting import by_hash
from .clusters import Clusters
from .iteration import iterate
from .loops import cancel_loops

_ITERATIONS = 6
_LITTLE = 0.05


@works_in("Allocation-v0", "Endpoint-v0", kind="solver")
def ncflow(context: Context) -> Policy:
    """Linear programs between clusters of nodes and within each, on paths of its own."""
    if context.options.get("objective", "flow") != "flow":
        raise InputError('ncflow serves the "flow" objective alone')
    return by_hash(_between_sites, context)


def _between_sites(context: Context) -> Policy:
    scenario, clusters = context.scenario, Clusters(context.scenario.network)
    action = _on_tunnels if find_environment(context.environment).indivisible else LinkFlows

    def policy(observation: dict[str, np.ndarray]) -> object:
        demand, capacity = (observation[key].astype(float) for key in ("demand", "capacity"))
        return action(scenario, route(scenario, clusters, demand, capacity))

    return policy


def _on_tunnels(scenario: Scenario, shares: "csr_array[np.float64]") -> np.ndarray:
    """(D, K) what each pair sends, shared by the mean of its flow along each of its tunnels."""
    uses, (pairs, slots) = scenario.paths.incidence(), scenario.paths.mask.shape
    along: np.ndarray = uses.multiply(shares[np.repeat(np.arange(pairs), slots)]).sum(axis=1)
    along = (along / uses.sum(axis=1).clip(min=1)).reshape(pairs, slots)
    along[:, 0] += ~along.any(axis=1)
    pair = np.repeat(np.arange(pairs), np.diff(shares.indptr))
    leaves = scenario.network.src[shares.indices] == scenario.pairs[pair, 0]
    sent = np.bincount(pair, shares.data * leaves, pairs)
    return np.asarray(along * (sent / along.sum(axis=1))[:, None])


def route(
    scenario: Scenario, clusters: Clusters, demand: np.ndarray, capacity: np.ndarray
) -> "csr_array[np.float64]":
    """(D, E) the share of each pair's demand on each link."""
    network, unit = scenario.network, demand.mean() or 1.0
    asked = left = demand / unit
    room, flows = capacity / unit, csr_array((len(demand), len(capacity)))
    for iteration in range(_ITERATIONS):
        before = (asked - left).sum()
        granted, more = iterate(clusters, scenario.pairs, left, room, iteration)
        left, room = (left - granted).clip(0.0), (room - more.sum(axis=0)).clip(0.0)
        flows = csr_array(flows + more)
        if left.sum() <= _LITTLE * asked.sum() or granted.sum() < _LITTLE * before:
            break
    flows.data /= np.repeat(asked, np.diff(flows.indptr))
    ends = network.src, network.dst, network.num_nodes
    cancel_loops(flows.indptr, flows.indices, flows.data, *ends)
    return flows
