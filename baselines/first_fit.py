import numpy as np

from te_gym import Context
from te_gym._arrays import Ints
from te_gym.benchmark.methods import Policy, works_in
from te_gym.simulation.first_fit import first_fit as place
from te_gym.simulation.flow_groups import build_groups
from te_gym.simulation.two_stage import as_planned
from te_gym.traffic.flows import CLASSES


@works_in("Endpoint-v0")
def first_fit(context: Context) -> Policy:
    """By class and then largest first, each flow takes its shortest tunnel that has room."""
    scenario, groups = context.scenario, build_groups(context.scenario)

    def policy(observation: dict[str, np.ndarray]) -> Ints:
        volume, left = as_planned(observation, scenario.unit)
        tunnels = np.zeros(len(volume), np.int64)
        for level in range(CLASSES):
            place(scenario.paths._trie, groups, volume, groups.flows_of(level), left, tunnels)
        return tunnels

    return policy
