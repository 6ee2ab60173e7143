from te_gym import Context, simulation
from te_gym.methods import Policy, works_in


@works_in("Endpoint-v0")
def first_fit(context: Context) -> Policy:
    """By class and then largest first, each flow takes its shortest tunnel that has room."""
    scenario = context.scenario
    return lambda seen: simulation.first_fit(
        scenario, *simulation.exact_volumes(seen, scenario.unit)
    )
