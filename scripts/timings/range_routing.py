"""The range oracle against HiGHS on the whole of LP (7), and the time that labels take."""

import runpy
import time
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

import te_gym
from te_gym import oracles
from te_gym.oracles.ranges import oblivious_splits

from .stopwatch import empty_cache, report

TASK = "RangeRouting-Abilene-v0"
INTERVALS = range(1000, 1006)

full_program = runpy.run_path(str(Path(__file__).parents[2] / "tests" / "twin.py"))["range_program"]


def interval(scenario: te_gym.Scenario, step: int, gap: float) -> tuple[oracles.Solution, float]:
    low, high = np.sort([scenario.demand(step - 1), scenario.demand(step)], axis=0)
    began, toward = time.perf_counter(), oblivious_splits(scenario)
    found = oracles.range_routing(scenario, low, high, gap, toward=toward, cache=False)
    return found, time.perf_counter() - began


def race_the_full_program(scenario: te_gym.Scenario) -> None:
    """HiGHS gets its program built beforehand, and the faster of its two methods counts."""
    interval(scenario, 1, 1e-3)  # loads the kernels
    ours, theirs = 0.0, {"highs-ds": 0.0, "highs-ipm": 0.0}
    for step in INTERVALS:
        found, seconds = interval(scenario, step, 1e-3)
        ours += seconds / len(INTERVALS)
        low, high = np.sort([scenario.demand(step - 1), scenario.demand(step)], axis=0)
        program = full_program(scenario, low, high, scenario.network.capacity)
        for method in theirs:
            began = time.perf_counter()
            exact = linprog(*program, method=method).fun
            theirs[method] += (time.perf_counter() - began) / len(INTERVALS)
            assert found.bound - 1e-6 <= exact <= found.value + 1e-6
    faster = min(theirs, key=theirs.__getitem__)
    sides = (f"{faster} on LP (7)", theirs[faster]), ("oracles.range_routing", ours)
    report("Speed of an Abilene interval to 0.1%", "at least 30x", *sides)


def main() -> None:
    task = te_gym.load_task(TASK)
    race_the_full_program(task.scenario)

    with empty_cache():
        began = time.perf_counter()
        count = sum(
            len(te_gym.range_targets(task, split).ratio) for split in ("train", "validation")
        )
    seconds = time.perf_counter() - began
    print(
        f"Labelling Abilene's first week, {count} windows: {seconds:.0f} s (target: at most 600 s)"
    )
