"""A CriticalFlow step against SciPy on equation 11, and the time of an oblivious routing."""

import time
from itertools import cycle
from typing import Any

import gymnasium as gym
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import te_gym
from te_gym import oracles
from te_gym.oracles.ranges import oblivious_splits

from .stopwatch import ROUNDS, Job, empty_cache, race, report

TASK = "CriticalFlow-Abilene-v0"
SOLVES = 50  # in a round


def steps(actions: np.ndarray, mlus: list[float], passes: int) -> Job:
    """The test week in order, after `passes` passes over it that leave its optima at hand."""
    env = gym.make(f"TEGym/{TASK}", split="test", episode_length=None)
    for _ in range(passes):
        env.reset(options={"index": 0})
        for action in actions:
            env.step(action)
    env.reset(options={"index": 0})

    def job() -> int:
        mlus.extend([env.step(action)[-1]["mlu"] for action in actions[len(mlus) :][:SOLVES]])
        return SOLVES

    return job


def programs(scenario: te_gym.Scenario, actions: np.ndarray) -> list[tuple[Any, ...]]:
    """Equation 11 for each step, built beforehand, so that SciPy is timed on its solve alone."""
    paths, capacity = scenario.paths, scenario.network.capacity
    uses, default, built = paths.incidence(), oblivious_splits(scenario), []
    for step, action in zip(scenario.steps("test"), actions, strict=False):
        demand, critical = scenario.demand(step), action > 0
        pair, slot = np.nonzero(paths.mask & critical[:, None])
        rest = paths.load(default * (demand * ~critical)[:, None]) / capacity
        used = (uses[pair * paths.mask.shape[1] + slot] * demand[pair, None] / capacity).T
        rows = sparse.hstack([used, -np.ones((len(capacity), 1))], "csc")
        owns = np.c_[pair == np.flatnonzero(critical)[:, None], np.zeros(critical.sum())]
        cost = np.append(np.zeros(len(pair)), 1.0)
        built.append((cost, rows, -rest, sparse.csc_array(owns), np.ones(len(owns))))
    return built


def solves(built: list[tuple[Any, ...]], mlus: list[float]) -> Job:
    waiting = cycle(built)

    def job() -> int:
        mlus.extend([linprog(*next(waiting)).fun for _ in range(SOLVES)])
        return SOLVES

    return job


def main() -> None:
    scenario = te_gym.load_task(TASK).scenario
    ranks = np.random.default_rng(0).random((SOLVES * (ROUNDS + 1), 132)).argsort()
    actions = np.where(ranks < 40, 1.0, -1.0)  # 40 flows, drawn afresh at each step
    built = programs(scenario, actions)
    for passes, name in [(1, "at hand"), (0, "solved in the step")]:
        ours: list[float] = []
        theirs: list[float] = []
        with empty_cache():
            step, solve = race(steps(actions, ours, passes), solves(built, theirs))
        np.testing.assert_allclose(ours, theirs, rtol=1e-5)
        sides = ("linprog on equation 11", solve), ("a whole step", step)
        report(f"Speed of a step with 40 flows, the score's optimum {name}", "at least 2x", *sides)

    tiscali = te_gym.load_task("CriticalFlow-Tiscali-v0").scenario
    began = time.perf_counter()
    found = oracles.oblivious_routing(tiscali, 0.01, cache=False)
    print(
        f"Oblivious routing on Tiscali: {time.perf_counter() - began:.0f} s, ratio "
        f"{found.value:.4f}, proven to {found.gap:.3%} (target: at most 600 s, to 1%)"
    )
