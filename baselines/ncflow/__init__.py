"""NCFlow (Abuzaid et al., NSDI 2021): flow between clusters of nodes, and then within each."""

import numpy as np
from scipy.sparse import csr_array

from te_gym import Context, Scenario
from te_gym.errors import InputError
from te_gym.methods import Policy, works_in
from te_gym.simulation import LinkFlows

from .clusters import Clusters
from .iteration import iterate
from .loops import cancel_loops

_ITERATIONS = 6
_LITTLE = 0.05


@works_in("Allocation-v0", kind="solver")
def ncflow(context: Context) -> Policy:
    """Linear programs between clusters of nodes and within each, on paths of its own."""
    if context.options["objective"] != "flow":
        raise InputError('ncflow serves the "flow" objective alone')
    scenario, clusters = context.scenario, Clusters(context.scenario.network)

    def policy(observation: dict[str, np.ndarray]) -> LinkFlows:
        demand, capacity = (observation[key].astype(float) for key in ("demand", "capacity"))
        return LinkFlows(scenario, route(scenario, clusters, demand, capacity))

    return policy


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
