import numpy as np
import pytest

import te_gym
from te_gym import oracles
from te_gym.methods.context import context_for
from te_gym.methods.registry import installed_method
from te_gym.methods.runs import train
from te_gym.results.verification import verify

from cases import CRITICAL_TASK, DEMOS, SMALL_TASK, needs_data
from published import result_of

pytest.importorskip("torch")

constant = installed_method("constant")


@pytest.mark.parametrize("task", DEMOS)
def test_it_plays_one_action_whatever_it_sees(task):
    context = context_for(te_gym.load_task(task), 0, "cpu")
    env, policy = context.make_env(), constant(context)
    first = policy(env.reset(seed=0)[0])
    assert env.action_space.contains(first)
    assert np.array_equal(policy(None), first)


@pytest.mark.parametrize("objective", ["flow", "latency", "mlu"])
def test_on_traffic_that_never_changes_it_finds_the_optimum(objective, small_task, tmp_path):
    scenario = te_gym.load_task(small_task).scenario
    matrix = np.zeros((12, 12))
    matrix[tuple(scenario.pairs.T)] = scenario.demand(0)
    steady = te_gym.Scenario(scenario.network, np.array([matrix] * 20))
    options = {"objective": objective, "penalty": 0.1}
    context = te_gym.Context("steady", "Allocation-v0", steady, options, 0, "cpu")
    settings = {"steps": 400, "batch": 2, "jitter": 0, "learning_rate": 0.2}
    constant.train(context, tmp_path, constant.complete(context, settings))
    demand, action = steady.demand(0), constant.load(context, tmp_path)(None)
    found = te_gym.simulation.simulate(steady, demand, action, objective, penalty=0.1).value
    best = oracles.optimum(steady, demand, objective, penalty=0.1).value
    assert found == pytest.approx(best, rel=0.015)


@pytest.mark.parametrize("text", [CRITICAL_TASK, "environment: Endpoint-v0\n" + SMALL_TASK])
def test_the_fit_of_a_choice_beats_chance(text, tmp_path):
    (path := tmp_path / "task.yaml").write_text(text.replace("environment: Allocation-v0", ""))
    train(te_gym.load_task(path), "constant", tmp_path / "run", settings={"steps": 60})
    fitted, drawn = (te_gym.evaluate(path, one).mean for one in (tmp_path / "run", "random"))
    assert fitted["reward"] > drawn["reward"] + 0.02


def test_it_is_fitted_on_demand_on_a_task_of_ones_own(small_task, tmp_path, monkeypatch):
    monkeypatch.setitem(constant.defaults, "steps", 40)
    result = te_gym.evaluate(small_task, "constant", out=tmp_path / "r.json")
    assert result.kind == "control"
    assert result.mean["score"] > te_gym.evaluate(small_task, "even-split").mean["score"]
    assert verify(tmp_path / "r.json", small_task) == "the built-in constant"


@needs_data
@pytest.mark.parametrize(
    ("task", "floor"),
    [
        ("Allocation-Abilene", 0.945),
        ("Allocation-GeantMLU", 0.975),
        ("RangeRouting-Abilene", 0.925),
    ],
)
def test_the_shipped_actions_are_strong(task, floor):
    score = te_gym.evaluate(f"{task}-v0", "constant").mean["score"]
    assert score == pytest.approx(result_of(f"{task}-v0", "constant").mean["score"], abs=1e-4)
    assert score >= floor
