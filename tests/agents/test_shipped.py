"""The published results can be had again, from the shipped weights."""

import pytest

import te_gym

from cases import ROOT, TASKS

pytest.importorskip("torch")

FLOORS = {
    ("Allocation-Abilene-v0", "teal"): 0.96,
    ("Allocation-Geant-v0", "teal"): 0.96,
    ("Allocation-Abilene-v0", "load-gnn"): 0.99,
    ("Allocation-Geant-v0", "load-gnn"): 0.99,
    ("Allocation-GeantMLU-v0", "load-gnn"): 0.97,
    ("Allocation-GeantFailures-v0", "load-gnn"): 0.97,
}


@pytest.mark.parametrize("task", TASKS)
def test_agents_repeat_their_results_and_beat_the_control(task):
    control = "shortest-path" if "MLU" in task else "admm"
    scores = {}
    for method in (control, "teal", "load-gnn"):
        result = te_gym.evaluate(task, method, device="cpu")
        published = te_gym.Result.load(ROOT / "results" / task / f"{method}.json")
        scores[method] = result.mean["score"]
        assert result.fingerprint == published.fingerprint
        assert scores[method] == pytest.approx(published.mean["score"], abs=1e-4)
        assert scores[method] >= FLOORS.get((task, method), 0)
    assert min(scores, key=scores.get) == control
