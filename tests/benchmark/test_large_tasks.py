"""The large tasks are too slow for the sweeps over every task. These checks stand for those."""

from dataclasses import replace

import gymnasium as gym
import pytest
from gymnasium.utils.env_checker import check_env

import te_gym
from te_gym.methods.context import context_for
from te_gym.methods.registry import installed_method

from cases import needs_data
from published import LARGE, RESULTS, result_of

USCARRIER = "Allocation-UsCarrier-v0"


@pytest.mark.parametrize("task", LARGE)
def test_the_published_results_tell_methods_apart_and_are_proven(task):
    results = map(te_gym.Result.load, (RESULTS / task).glob("*-0.json"))
    assert max(result.max["oracle_gap"] for result in results) <= 0.005
    for method in ("shortest-path", "even-split", "random"):
        assert result_of(task, method).mean["score"] <= 0.9


@needs_data
def test_gymnasium_check():
    check_env(gym.make(f"TEGym/{USCARRIER}", oracle=False).unwrapped)


@needs_data
@pytest.mark.parametrize(("method", "floor"), [("admm", 0), ("teal", 0.96), ("load-gnn", 0.98)])
def test_results_repeat_on_uscarrier(method, floor):
    pytest.importorskip("torch")
    score = te_gym.evaluate(USCARRIER, method, device="cpu").mean["score"]
    assert score == pytest.approx(result_of(USCARRIER, method).mean["score"], abs=2e-3)
    assert score >= floor


@needs_data
def test_teal_and_the_oracle_build_nothing_for_each_hop_of_kdl(monkeypatch):
    pytest.importorskip("torch")
    monkeypatch.delattr(te_gym.network.trie, "csr_array")
    assert te_gym.evaluate("Allocation-Kdl-v0", "teal", device="cpu", steps=1).mean["score"] >= 0.95


@pytest.mark.parametrize("agent", ["teal", "load-gnn"])
@pytest.mark.parametrize("task", [task for task in LARGE if "Allocation" in task])
def test_their_weights_open_and_act_on_a_small_network(task, agent):
    pytest.importorskip("torch")
    objective = {"objective": te_gym.load_task(task).options["objective"]}
    context = context_for(te_gym.load_task("Allocation-Demo-v0"), 0, "cpu", objective)
    policy, env = installed_method(agent)(replace(context, task=task)), context.make_env()
    assert 0.3 < env.step(policy(env.reset(seed=0)[0]))[-1]["score"] <= 1
