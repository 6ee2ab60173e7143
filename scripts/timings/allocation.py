"""Speed ratios of Allocation, on Abilene."""

from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import te_gym
from te_gym import oracles

from .stopwatch import ROUNDS, Job, empty_cache, race, report

TASK = "Allocation-Abilene-v0"
SOLVES = 50  # in a round


def episodes(name: str) -> Job:
    """A reset and a step, through `gym.make`'s usual wrappers, over 16 random actions."""
    env = gym.make(name)
    env.reset(seed=0)
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(16)] * 250

    def job() -> int:
        for action in actions:
            env.reset()
            env.step(action)
        return len(actions)

    return job


def vector_steps(count: int) -> Job:
    calls = max(100, 1000 // count)
    envs: Any = gym.make_vec(f"TEGym/{TASK}", num_envs=count)
    envs.reset(seed=0)
    envs.action_space.seed(0)
    actions = envs.action_space.sample()
    for index in envs.scenario.steps("train"):  # so that every optimum is at hand
        envs.reset(options={"index": index})
        envs.step(actions)

    def job() -> int:
        for _ in range(calls):
            envs.step(actions)
        return calls * count

    return job


def race_solvers(scenario: te_gym.Scenario) -> tuple[float, float]:
    """Each round solves new matrices of the test week, in random order.

    Our side includes the proof and writing the cache. SciPy's gets its matrix built beforehand.
    """
    mask, capacity = scenario.paths.mask, scenario.network.capacity
    owns = sparse.kron(sparse.eye_array(len(mask)), np.ones((1, mask.shape[1])))
    matrix = sparse.vstack([owns, scenario.paths.incidence().T], "csc")[:, mask.ravel()]
    steps = np.random.default_rng(0).permutation(scenario.steps("test"))[: SOLVES * (ROUNDS + 1)]
    demands = [scenario.demand(step) for step in steps]

    def ours(demand: np.ndarray) -> float:
        return oracles.optimum(scenario, demand).value

    def scipys(demand: np.ndarray) -> float:
        limits = np.concatenate([demand, capacity]) / scenario.unit
        return -float(linprog(-np.ones(matrix.shape[1]), matrix, limits).fun or 0) * scenario.unit

    def solving(solve: Callable[[np.ndarray], float], values: list[float]) -> Job:
        def job() -> int:
            values.extend([solve(demand) for demand in demands[len(values) :][:SOLVES]])
            return SOLVES

        return job

    our_values: list[float] = []
    their_values: list[float] = []
    with empty_cache():
        seconds = race(solving(ours, our_values), solving(scipys, their_values))
    np.testing.assert_allclose(our_values, their_values, rtol=1e-6)
    return seconds


def main() -> None:
    single = episodes(f"TEGym/{TASK}")
    ours, pole = race(single, episodes("CartPole-v1"))
    report("Reset plus step, over CartPole's", "at most 2x", (TASK, ours), ("CartPole-v1", pole))

    for name, one in [("a vector of one", vector_steps(1)), ("one from gym.make", single)]:
        alone, many = race(one, vector_steps(256))
        sides = (f"{name}, a decision", alone), ("256, a decision", many)
        report(f"Decisions a second, 256 environments over {name}", "at least 5x", *sides)

    ours, scipys = race_solvers(te_gym.load_task(TASK).scenario)
    sides = ("scipy.optimize.linprog", scipys), ("oracles.optimum", ours)
    report("Speed of an uncached optimum, over SciPy's", "at least 5x", *sides)
