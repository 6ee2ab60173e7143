import numpy as np

from te_gym import Context, oracles, simulation
from te_gym.methods import Policy, installed_method, works_in

_TOP = 0.1


@works_in("Allocation-v0", kind="solver")
def lp_top(context: Context) -> Policy:
    """The linear program for the largest tenth of demands; the rest on their shortest paths."""
    scenario, shortest = context.scenario, installed_method("shortest-path")(context)
    solver = oracles.PathSolver(scenario, context.options["objective"], context.options["penalty"])

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        demand, capacity = (observation[key].astype(float) for key in ("demand", "capacity"))
        splits: np.ndarray = shortest(observation)
        if not demand.any():
            return splits
        large = demand >= np.quantile(demand[demand > 0], 1 - _TOP)
        splits[large] = solver.on_pairs(np.flatnonzero(large), demand[large], capacity)
        if context.options["objective"] == "mlu":
            return splits
        left = capacity - scenario.paths.load(splits * (demand * large)[:, None])
        return simulation.admit(scenario, demand * ~large, splits, left.clip(min=0))

    return policy
