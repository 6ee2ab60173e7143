import numpy as np

from te_gym import Context, oracles
from te_gym.methods import Policy, works_in


@works_in("Allocation-v0", kind="solver")
def lp_all(context: Context) -> Policy:
    """The linear program over all demands, solved at each step."""

    def policy(observation: dict[str, np.ndarray]) -> np.ndarray:
        return oracles.optimum(
            context.scenario,
            observation["demand"],
            context.options["objective"],
            capacity=observation["capacity"],
            penalty=context.options["penalty"],
            cache=False,  # so that its decision time is that of a solve
        ).splits

    return policy
