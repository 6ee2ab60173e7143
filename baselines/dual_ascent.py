import numpy as np

from te_gym import Context
from te_gym.benchmark.methods import Policy, works_in
from te_gym.oracles.on_paths import ascend
from te_gym.simulation.tiles import build_tiles

_GAP = 0.005


@works_in("Allocation-v0")
def dual_ascent(context: Context) -> Policy:
    """The first-order oracle, to a proven 0.5%, from the link prices of the step before."""
    tiles = build_tiles(context.scenario, context.options["objective"], context.options["penalty"])
    price = None

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        nonlocal price
        demand, capacity = (observation[key].astype(float) for key in ("demand", "capacity"))
        solution, price = ascend(tiles, demand, capacity, _GAP, price)
        return solution.splits

    return policy
