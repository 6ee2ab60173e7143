"""The work that `everyday` times. Run as a program, it does a round of one job for each line read.

A job does some work, and says how many units of it. This file may be run on any commit's TE Gym, so
it uses released names alone.
"""

import io
import os
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from importlib.metadata import entry_points
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import te_gym
from te_gym import oracles, simulation
from te_gym.cli import main as te_gym_command

Job = Callable[[], float]
ABILENE, USCARRIER = "Allocation-Abilene-v0", "Allocation-UsCarrier-v0"
DYNAMIC = (860, 880, 960)  # steps of the test split at which `two-regimes` traffic is dynamic


def vector(name: str) -> Job:
    envs = gym.make_vec(name, 256)
    envs.action_space.seed(0)
    actions = [envs.action_space.sample() for _ in range(4)]
    for indices in np.resize(_training_indices(name), (7, 256)) if "TEGym" in name else ():
        envs.reset(options={"index": indices})
        envs.step(actions[0])
    envs.reset(seed=0)
    return _for_a_while(lambda turn: envs.step(actions[turn % 4]), 256)


def single(name: str) -> Job:
    env = gym.make(name)
    env.action_space.seed(0)
    return _episodes(env, [env.action_space.sample() for _ in range(16)], name)


def team() -> Job:
    env = te_gym.parallel_env(ABILENE, agents="demand")
    actions = {agent: env.action_space(agent).sample() for agent in env.possible_agents}
    return _episodes(env, [actions], f"TEGym/{ABILENE}")


def optima(*, scipy: bool) -> Job:
    """New matrices in random order. Ours are proven and cached; SciPy's matrix is built before."""
    scenario = te_gym.load_task(ABILENE).scenario
    mask, capacity = scenario.paths.mask, scenario.network.capacity
    owns = sparse.kron(sparse.eye_array(len(mask)), np.ones((1, mask.shape[1])))
    matrix = sparse.vstack([owns, scenario.paths.incidence().T], "csc")[:, mask.ravel()]
    steps = np.random.default_rng(0).permutation(scenario.steps("test"))
    demands = iter([scenario.demand(step) for step in steps])
    os.environ["TE_GYM_CACHE"] = str(SCRATCH)

    def theirs(demand: np.ndarray) -> float:
        limits = np.concatenate([demand, capacity]) / scenario.unit
        return -float(linprog(-np.ones(matrix.shape[1]), matrix, limits).fun) * scenario.unit

    def ours(demand: np.ndarray) -> float:
        return oracles.optimum(scenario, demand).value

    np.testing.assert_allclose(ours(first := next(demands)), theirs(first), rtol=1e-6)
    return lambda: len(list(map(theirs if scipy else ours, islice(demands, 50))))


def kdl(*, scipy: bool) -> Job:
    scenario = te_gym.load_task("Allocation-Kdl-v0").scenario
    demand, splits = scenario.demand(0), scenario.paths.mask * 0.25
    if not scipy:
        return lambda: bool(simulation.simulate(scenario, demand, splits))
    plain = scipy_simulation(scenario, demand, splits)
    np.testing.assert_allclose(simulation.simulate(scenario, demand, splits).value, plain())
    return lambda: bool(plain())


def scipy_simulation(
    scenario: te_gym.Scenario, demand: np.ndarray, splits: np.ndarray
) -> Callable[[], float]:
    uses, capacity = scenario.paths.incidence(), scenario.network.capacity
    by_link, exists = uses.T.tocsr(), scenario.paths.mask.ravel()
    starts = uses.indptr[:-1][exists]

    def delivered() -> float:
        flow = (splits / np.maximum(splits.sum(axis=1, keepdims=True), 1) * demand[:, None]).ravel()
        used = np.maximum(by_link @ flow / capacity, 1)
        return float((flow[exists] / np.maximum.reduceat(used[uses.indices], starts)).sum())

    return delivered


def teal_decision() -> Job:
    task = te_gym.load_task(USCARRIER)
    given = task.name, task.environment, task.scenario.without_test(), task.options
    context = te_gym.Context(*given, 0, "cpu")
    policy = entry_points(group="te_gym.agents")["teal"].load()(context)
    observation = context.make_env().reset(seed=0)[0]
    return _for_a_while(lambda _turn: policy(observation), 1)


def teal_training() -> Job:
    """A run of 200 steps of one matrix, with its set-up and a last validation on one matrix."""

    def job() -> int:
        settings = "--set=steps=200", "--set=validate_on=1", "--set=oracle=false", "--device=cpu"
        command = "train", USCARRIER, "--agent=teal", f"--out={tempfile.mkdtemp(dir=SCRATCH)}"
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()), suppress(SystemExit):
            te_gym_command([*command, *settings])
        (Path(command[-1].removeprefix("--out=")) / "weights.safetensors").stat()
        return 200

    return job


def range_targets(network: str, gap: float) -> Job:
    """As `te_gym.range_targets` poses them. The first round only loads the kernels."""
    task = te_gym.load_task(f"RangeRouting-{network}-v0")
    scenario, context = task.scenario, te_gym.Context("", "", task.scenario, {}, 0, "cpu")
    toward = entry_points(group="te_gym.agents")["oblivious"].load()(context)({})
    rounds = chain([[820, DYNAMIC[0]]], repeat(DYNAMIC))

    def solve(step: int) -> oracles.Solution:
        low, high = np.sort([scenario.demand(step - 1), scenario.demand(step)], axis=0)
        return oracles.range_routing(scenario, low, high, gap, toward=toward, cache=False)

    return lambda: len(list(map(solve, next(rounds))))


def _training_indices(name: str) -> range:
    task = te_gym.load_task(name)
    return range(len(task.scenario.steps("train")) - task.options.get("history", 0))


def _episodes(env: Any, actions: list[Any], name: str) -> Job:
    for index in _training_indices(name) if "TEGym" in name else ():  # puts its optimum at hand
        env.reset(options={"index": index})
        env.step(actions[0])
    env.reset(seed=0)
    return _for_a_while(lambda turn: (env.reset(), env.step(actions[turn % len(actions)])), 1)


def _for_a_while(call: Callable[[int], object], units: int) -> Job:
    def job() -> int:
        end, turn = time.perf_counter() + 0.1, 0
        while not turn or time.perf_counter() < end:
            call(turn := turn + 1)
        return turn * units

    return job


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as SCRATCH:
        work = eval(sys.argv[1])  # one of the calls in `everyday.ROWS`
        for _ in chain(["to warm up"], sys.stdin):
            began, units = time.perf_counter(), work()
            print((time.perf_counter() - began) / units, flush=True)
