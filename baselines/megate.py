"""MegaTE (SIGCOMM 2024): a program between sites, and then FastSSP for the flows of each pair."""

from functools import partial

from te_gym import Context, Scenario
from te_gym._arrays import Floats, read_only
from te_gym.benchmark.methods import Policy, works_in
from te_gym.oracles.bottlenecks import best_vertex
from te_gym.oracles.on_paths import ascend
from te_gym.simulation import tiles
from te_gym.simulation.objective import Model
from te_gym.simulation.two_stage import FirstStage, two_stage_policy

_EPSILON = 1e-3  # what the longest tunnel's flow is worth less
_GAP = 0.002


@works_in("Endpoint-v0")
def megate(context: Context) -> Policy:
    """Class by class, the linear program between sites, and then FastSSP."""
    return two_stage_policy(context.scenario, max_site_flow(context.scenario))


@works_in("Endpoint-v0")
def megate_ascent(context: Context) -> Policy:
    """`megate` with the first-order oracle, to a proven 0.2%, as its first stage."""
    parts = tiles.cut(context.scenario.paths, _preferring_short(context.scenario))

    def first(demand: Floats, capacity: Floats) -> Floats:
        return ascend(parts, demand, capacity, _GAP)[0].splits

    return two_stage_policy(context.scenario, first)


def max_site_flow(scenario: Scenario) -> FirstStage:
    """Equation 2. Its answer is a vertex, which splits few pairs and so packs well."""
    return partial(best_vertex, scenario.paths, _preferring_short(scenario).worth)


def _preferring_short(scenario: Scenario) -> Model:
    paths = scenario.paths
    length = paths.total(scenario.network.weight)
    worth = paths.mask * (1 - _EPSILON * length / length.max())
    return Model(paths._trie, paths.mask, read_only(worth), False)
