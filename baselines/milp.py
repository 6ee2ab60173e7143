import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, vstack

from te_gym import Context
from te_gym._arrays import Ints
from te_gym.benchmark.methods import Policy, works_in
from te_gym.errors import InputError
from te_gym.oracles import highs
from te_gym.simulation.flow_groups import build_groups, flows_of
from te_gym.simulation.two_stage import as_planned

_MOST_FLOWS = 5000
_GAP = 1e-4
_SECONDS = 300.0


@works_in("Endpoint-v0")
def milp(context: Context) -> Policy:
    """MegaTE's equation 1, weighted by class, on HiGHS to a proven 0.01%. Up to 5,000 flows."""
    scenario, groups = context.scenario, build_groups(context.scenario)
    if len(groups.pair) > _MOST_FLOWS:
        raise InputError(f"milp takes up to {_MOST_FLOWS:,} flows, not {len(groups.pair):,}")
    paths, weights = scenario.paths, np.take(context.options["weights"], flows_of(scenario).qos - 1)
    uses = paths.incidence()

    def policy(observation: dict[str, np.ndarray]) -> Ints:
        volume, capacity = as_planned(observation, scenario.unit)
        room = paths.bottleneck(capacity)[groups.pair]
        flow, slot = np.nonzero((room * (1 + 1e-9) >= volume[:, None]) & (volume[:, None] > 0))
        tunnels, worth = np.zeros(len(volume), np.int64), (weights * volume)[flow]
        if not len(flow):
            return tunnels
        load = diags_array(volume[flow]) @ uses[groups.pair[flow] * room.shape[1] + slot]
        used = diags_array(1 / np.where(capacity > 0, capacity, 1)) @ load.T
        one_each = csr_array((np.ones(len(flow)), (flow, np.arange(len(flow)))))
        matrix = csc_array(vstack([used, one_each]))
        limits = np.ones(matrix.shape[0])
        program = highs.Program(
            matrix, -worth / worth.mean(), np.ones(len(flow)), -np.inf * limits, limits
        )
        taken = highs.solve_whole(program, _GAP, _SECONDS) > 0
        tunnels[flow[taken]] = slot[taken] + 1
        return tunnels

    return policy
