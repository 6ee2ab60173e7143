"""Reading ten of Abilene's weeks against one, in two formats."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

import te_gym

from .stopwatch import timed


def write(path: Path, scenario: te_gym.Scenario, weeks: int, long: bool) -> None:
    matrices = np.tile(np.asarray(scenario.traffic)[:2016], (weeks, 1, 1))
    if not long:
        np.savetxt(path, matrices.reshape(len(matrices), -1), "%.7e")
        return
    names = scenario.network.names
    with path.open("w") as file:
        file.write("step,source,destination,volume\n")
        for step, matrix in enumerate(matrices.tolist()):
            file.writelines(
                f"{step},{names[a]},{names[b]},{matrix[a][b]:.3f}\n"
                for a, b in scenario.pairs.tolist()
            )


def cost(path: Path, scenario: te_gym.Scenario) -> tuple[float, float]:
    """Seconds, and the peak of what is allocated, in MB."""
    read = partial(te_gym.read_traffic, path, scenario.network, nodes=scenario.network.names)
    seconds = timed(read, 3)[1]
    tracemalloc.start()
    read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 2**20


def main() -> None:
    scenario = te_gym.load_scenario("abilene")
    for name, long in (("a matrix on each line", False), ("a row for each demand", True)):
        costs = []
        for weeks in (1, 10):
            with tempfile.TemporaryDirectory() as folder:
                write(path := Path(folder, "traffic"), scenario, weeks, long)
                costs.append(cost(path, scenario))
        (seconds, memory), (time_ratio, memory_ratio) = costs[0], np.divide(costs[1], costs[0])
        print(
            f"{name}: a week in {seconds:.2f} s and {memory:.0f} MB; ten weeks take "
            f"{time_ratio:.1f}x the time and {memory_ratio:.1f}x the memory (targets: about 10x)"
        )
