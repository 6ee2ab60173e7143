from typing import cast

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from te_gym import Context, oracles, simulation
from te_gym.errors import InputError
from te_gym.methods import Policy, works_in
from te_gym.traffic import Flows

from .megate import tunnel_worth

_MOST_FLOWS = 5000
_GAP = 1e-4
_SECONDS = 300.0


@works_in("Endpoint-v0", kind="solver")
def milp(context: Context) -> Policy:
    """The most flow, weighted by class, on HiGHS to a proven 0.01%. Up to 5,000 flows."""
    return _whole_flows(context, np.ones(context.scenario.paths.mask.shape))


@works_in("Endpoint-v0", kind="solver")
def milp_paper(context: Context) -> Policy:
    """`milp` with the path term of MegaTE's equation 1, which prefers short tunnels."""
    return _whole_flows(context, tunnel_worth(context.scenario))


def _whole_flows(context: Context, by_tunnel: np.ndarray) -> Policy:
    scenario, pair = context.scenario, simulation.flow_pairs(context.scenario)
    if len(pair) > _MOST_FLOWS:
        raise InputError(f"milp takes up to {_MOST_FLOWS:,} flows, not {len(pair):,}")
    paths, flows = scenario.paths, cast("Flows", scenario.traffic)
    weights = np.take(context.options["weights"], flows.qos - 1)
    uses = paths.incidence()

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        volume, capacity = simulation.exact_volumes(observation, scenario.unit)
        room = paths.bottleneck(capacity)[pair]
        flow, slot = np.nonzero((room * (1 + 1e-9) >= volume[:, None]) & (volume[:, None] > 0))
        tunnels = np.zeros(len(volume), np.int64)
        worth = (weights * volume)[flow] * by_tunnel[pair[flow], slot]
        if not len(flow):
            return tunnels
        load = diags_array(volume[flow]) @ uses[pair[flow] * room.shape[1] + slot]
        used = diags_array(1 / np.where(capacity > 0, capacity, 1)) @ load.T
        one_each = csr_array((np.ones(len(flow)), (flow, np.arange(len(flow)))))
        matrix = vstack([used, one_each])
        program = -worth / worth.mean(), matrix, np.ones(matrix.shape[0]), np.ones(len(flow))
        taken = oracles.linear_program(*program, integer=True, gap=_GAP, seconds=_SECONDS) > 0
        tunnels[flow[taken]] = slot[taken] + 1
        return tunnels

    return policy
