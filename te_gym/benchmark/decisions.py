"""The routing behind one step of an evaluation."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import diags_array

from te_gym._arrays import whole
from te_gym.benchmark.export import checked_path, export_routing
from te_gym.benchmark.tasks import load_task
from te_gym.benchmark.trial import Trial
from te_gym.simulation import LinkFlows, ecmp
from te_gym.simulation.routings import Routing, play


def export_decision(
    name: str, agent: str, out: Path, *, split: str, index: int, device: str
) -> float:
    """Writes it to `out`, and returns its score. CriticalFlow first plays the steps before."""
    checked_path(out)
    task = load_task(name)
    trial = Trial(task, agent, split, None, device, {})
    env, index = trial.env, whole(index, "index", 0, trial.steps - 1)
    first = 0 if task.environment == "CriticalFlow-v0" else index
    observation, _ = env.reset(options={"index": first})
    for _ in range(first, index + 1):
        capacity, action = observation["capacity"], trial.policy(trial.shown(observation))
        observation, *_, info = env.step(action)
    if task.environment == "CriticalFlow-v0":
        action = _rerouted(env, capacity)
    objective = task.options["objective"] if task.environment == "Allocation-v0" else "mlu"
    export_routing(env.scenario, action, out, objective, capacity=capacity)
    return float(info["score"])


def _rerouted(env: Any, capacity: np.ndarray) -> Routing:
    """The last step's splits for the critical flows, and the default routing for the others."""
    scenario, default, splits = env.scenario, env._rules.default.splits, env._last.left[1]
    steered, up = splits.any(axis=1), (capacity > 0).astype(np.float64)
    if default is not None:
        return np.asarray(np.where(steered[:, None], splits, default))
    ours, others = (
        play(scenario, x, up).shares(scenario.paths) for x in (splits, ecmp(scenario, capacity=up))
    )
    return LinkFlows(
        scenario, diags_array(1.0 * steered) @ ours + diags_array(1.0 * ~steered) @ others
    )
