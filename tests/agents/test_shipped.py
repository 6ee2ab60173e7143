"""The published results can be had again, from the shipped weights."""

import re

import pytest

import te_gym
from te_gym.methods.context import context_for
from te_gym.methods.registry import installed_method
from te_gym.methods.runs import train

from cases import TASKS, needs_data
from published import result_of, runs_on

pytest.importorskip("torch")

FLOORS = {
    ("Allocation-Abilene-v0", "teal"): 0.96,
    ("Allocation-Geant-v0", "teal"): 0.96,
    ("Allocation-Abilene-v0", "load-gnn"): 0.99,
    ("Allocation-Geant-v0", "load-gnn"): 0.99,
    ("Allocation-GeantMLU-v0", "load-gnn"): 0.97,
    ("Allocation-GeantFailures-v0", "load-gnn"): 0.97,
}


def repeated(task, method, within=1e-4):
    result, published = te_gym.evaluate(task, method, device="cpu"), result_of(task, method)
    assert result.fingerprint == published.fingerprint
    assert result.mean["score"] == pytest.approx(published.mean["score"], abs=within)
    return result


# The other long test splits would add minutes. Their weights are played below.
@pytest.mark.parametrize(
    "task", [t for t in TASKS if re.match("Allocation-(?!Pod|Volatile|Zoo)", t.values[0])]
)
def test_agents_repeat_their_results_and_beat_the_control(task):
    control = "shortest-path" if "MLU" in task else "admm"
    scores = {control: result_of(task, control).mean["score"]}
    for method in ("teal", "load-gnn"):
        scores[method] = repeated(task, method).mean["score"]
        assert scores[method] >= FLOORS.get((task, method), 0)
    assert min(scores, key=scores.get) == control


@needs_data
def test_flexdate_meets_its_targets():
    """One choice that rounding tips changes the steps after it, hence the wider tolerance."""
    abilene = repeated("CriticalFlow-Abilene-v0", "flexdate", 2e-3).mean
    geant, failures = (
        result_of(f"CriticalFlow-{name}-v0", "flexdate").mean
        for name in ("Geant", "AbileneFailures")
    )
    assert abilene["score"] >= 0.958
    assert abilene["on_target"] >= 0.99
    assert abilene["reward"] >= result_of("CriticalFlow-Abilene-v0", "top-k").mean["reward"] + 0.01
    assert geant["score"] >= 0.99
    assert max(abilene["disturbance"], geant["disturbance"]) <= 0.02
    assert failures["on_target"] >= 0.95


@pytest.mark.parametrize("task", TASKS)
def test_all_shipped_weights_open_and_act(task):
    context = context_for(te_gym.load_task(task), 0, "cpu")
    env = context.make_env()
    for name in runs_on(task):
        action = installed_method(name)(context)(env.reset(seed=0)[0])
        assert 0 < env.step(action)[-1]["score"] <= 1


@pytest.mark.parametrize(
    ("task", "method", "within"),
    [
        ("Allocation-Demo-v0", "generalist", 1e-4),
        ("Allocation-Zoo-v0", "generalist", 1e-4),
        ("RangeRouting-Demo-v0", "generalist", 1e-4),
        ("CriticalFlow-Demo-v0", "generalist", 5e-3),
    ],
)
def test_the_pretrained_weights_repeat_their_results(task, method, within):
    repeated(task, method, within)


@needs_data
def test_larri_meets_its_targets():
    abilene, geant = "RangeRouting-Abilene-v0", "RangeRouting-Geant-v0"
    larri, oblivious = repeated(abilene, "larri", 1e-3), result_of(abilene, "oblivious")
    assert larri.max["mlu_ratio"] <= 0.7 * result_of(abilene, "smore").max["mlu_ratio"]
    strongest = result_of(abilene, "smore-least-load")
    assert strongest.max["mlu_ratio"] <= result_of(abilene, "mcf").max["mlu_ratio"]
    assert larri.mean["mlu_ratio"] < oblivious.mean["mlu_ratio"]
    for task, mean, worst in [(abilene, 1.08, 1.65), (geant, 1.05, 1.33)]:
        tuned = repeated(task, "larri-tuned")
        assert tuned.mean["mlu_ratio"] <= mean
        assert tuned.max["mlu_ratio"] <= worst


def test_zero_steps_from_a_start_play_its_weights_and_are_no_control(tmp_path):
    task = te_gym.load_task("Allocation-Demo-v0")
    for name, start in [("carried", task.name), ("untrained", None)]:
        train(
            task, "teal", tmp_path / name, settings={"steps": 0, "validate_on": 1, "start": start}
        )
    shipped, carried, untrained = (
        te_gym.evaluate(task, agent, steps=3)
        for agent in ("teal", tmp_path / "carried", tmp_path / "untrained")
    )
    assert carried.mean == shipped.mean != untrained.mean
    assert (carried.kind, untrained.kind) == ("learned", "control")
