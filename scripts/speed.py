"""Speed ratios on Abilene. The two sides of a ratio take turns, and each reports its median."""

import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import gymnasium as gym
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import te_gym
from te_gym import oracles

TASK = "Allocation-Abilene-v0"
ROUNDS = 9
Job = Callable[[], int]  # does some work, and says how many units of it


def race(first: Job, second: Job) -> tuple[float, float]:
    """The seconds that each takes for a unit of work, after a round to warm up."""
    times: tuple[list[float], list[float]] = ([], [])
    for _ in range(ROUNDS + 1):
        for job, seconds in zip((first, second), times, strict=True):
            began = time.perf_counter()
            units = job()
            seconds.append((time.perf_counter() - began) / units)
    return statistics.median(times[0][1:]), statistics.median(times[1][1:])


def episodes(name: str) -> Job:
    """A reset and a step, through `gym.make`'s usual wrappers, over 16 random actions."""
    env = gym.make(name)
    env.reset(seed=0)
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(16)] * 1000

    def job() -> int:
        for action in actions:
            env.reset()
            env.step(action)
        return len(actions)

    return job


def vector_steps(count: int) -> Job:
    envs: Any = gym.make_vec(f"TEGym/{TASK}", num_envs=count)
    envs.reset(seed=0)
    envs.action_space.seed(0)
    actions = envs.action_space.sample()

    def job() -> int:
        for _ in range(200):
            envs.step(actions)
        return 200 * count

    return job


@contextmanager
def empty_cache() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, TE_GYM_CACHE=folder):
        yield


def race_solvers(scenario: te_gym.Scenario) -> tuple[float, float]:
    """Each round solves 200 new matrices of the test week, in random order.

    Our side includes the proof and writing the cache. SciPy's gets its matrix built beforehand.
    """
    mask, capacity = scenario.paths.mask, scenario.network.capacity
    owns = sparse.kron(sparse.eye_array(len(mask)), np.ones((1, mask.shape[1])))
    matrix = sparse.vstack([owns, scenario.paths.incidence().T], "csc")[:, mask.ravel()]
    steps = np.random.default_rng(0).permutation(scenario.steps("test"))[: 200 * (ROUNDS + 1)]
    demands = [scenario.demand(step) for step in steps]

    def ours(demand: np.ndarray) -> float:
        return oracles.optimum(scenario, demand).value

    def scipys(demand: np.ndarray) -> float:
        limits = np.concatenate([demand, capacity]) / scenario.unit
        return -float(linprog(-np.ones(matrix.shape[1]), matrix, limits).fun or 0) * scenario.unit

    def solving(solve: Callable[[np.ndarray], float], values: list[float]) -> Job:
        def job() -> int:
            values.extend([solve(demand) for demand in demands[len(values) :][:200]])
            return 200

        return job

    our_values: list[float] = []
    their_values: list[float] = []
    with empty_cache():
        seconds = race(solving(ours, our_values), solving(scipys, their_values))
    np.testing.assert_allclose(our_values, their_values, rtol=1e-6)
    return seconds


def report(what: str, ratio: float, target: str, met: bool, *sides: tuple[str, float]) -> None:
    print(f"{what}: {ratio:.2f}x (target: {target}; {'met' if met else 'MISSED'})")
    for name, seconds in sides:
        print(f"    {name:<28}{seconds * 1e6:>10.1f} us")


def main() -> None:
    scenario = te_gym.load_task(TASK).scenario

    one, pole = race(episodes(f"TEGym/{TASK}"), episodes("CartPole-v1"))
    sides = ("Allocation", one), ("CartPole-v1", pole)
    report(
        "Time of reset plus step, over CartPole's",
        one / pole,
        "at most 2x",
        one <= 2 * pole,
        *sides,
    )

    one, many = race(episodes(f"TEGym/{TASK}"), vector_steps(256))
    sides = ("one, a decision", one), ("256, a decision", many)
    report(
        "Decisions a second, 256 environments over one",
        one / many,
        "at least 5x",
        one >= 5 * many,
        *sides,
    )

    ours, scipys = race_solvers(scenario)
    sides = ("oracles.optimum", ours), ("scipy.optimize.linprog", scipys)
    report(
        "Uncached optimum, speed over SciPy's",
        scipys / ours,
        "at least 5x",
        scipys >= 5 * ours,
        *sides,
    )


if __name__ == "__main__":
    main()
