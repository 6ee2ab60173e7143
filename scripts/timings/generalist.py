"""A decision of `generalist`, against `dual-ascent` stopped as soon as it is as good."""

from functools import partial

import te_gym
from te_gym import oracles, simulation
from te_gym.methods.context import context_for
from te_gym.methods.registry import installed_method
from te_gym.oracles.ascent import certificates
from te_gym.simulation.tiles import build_tiles

from .stopwatch import timed

TASKS = ("UsCarrier", "Kdl", "KdlMLU", "ASN")
MOST = 6  # rounds of the ascent


def measure(name: str) -> None:
    """On the first validation matrix. The ascent starts from the prices of the one before."""
    task = te_gym.load_task(f"Allocation-{name}-v0")
    scenario, rules = task.scenario, (task.options["objective"], task.options["penalty"])
    step, capacity = scenario.steps("validation")[0], scenario.network.capacity
    demand, policy = (
        scenario.demand(step),
        installed_method("generalist")(context_for(task, 0, "cpu")),
    )
    seen = {"demand": demand / scenario.unit, "capacity": capacity / scenario.unit}

    def worth(splits: object) -> float:
        value = simulation.simulate(scenario, demand, splits, rules[0]).value
        return 1 / value if rules[0] == "mlu" else value

    action, ours = timed(lambda: policy(seen), 3)
    prices = oracles.PathSolver(scenario, *rules).ascend(
        scenario.demand(step - 1), capacity, 0.005
    )[1]
    start = partial(certificates, build_tiles(scenario, *rules), demand, capacity, prices)
    next(start())  # so that no kernel is compiled on the clock
    ascent, theirs = start(), 0.0
    for _ in range(MOST):
        (splits, _), seconds = timed(lambda: next(ascent))
        theirs += seconds
        if (share := worth(splits) / worth(action)) >= 1:
            break
    print(f"{name}: generalist in {ours:.3g} s; dual-ascent at {share:.4f} of it in {theirs:.3g} s")


def main() -> None:
    for name in TASKS:
        measure(name)
