import csv
import json
from contextlib import nullcontext

import pytest
from filelock import FileLock

import te_gym
from te_gym.errors import InputError, TEGymError
from te_gym.methods.registry import installed_learner
from te_gym.methods.runs import train

from cases import CRITICAL_TASK, RANGE_TASK, SMALL_TASK

torch = pytest.importorskip("torch")

from safetensors.torch import load_file  # noqa: E402

from te_gym.agents import Trainer  # noqa: E402

BRIEF = {"steps": 6, "validate_every": 2}


def curve(folder):
    rows = csv.DictReader((folder / "curve.csv").read_text().splitlines())
    return [{name: float(value) for name, value in row.items() if value} for row in rows]


def same_tensors(first, second):
    a, b = (load_file(folder / "checkpoint.safetensors") for folder in (first, second))
    return a.keys() == b.keys() and all(torch.equal(a[name], b[name]) for name in a)


def variant(path, extra):
    path.write_text(SMALL_TASK + extra)
    return te_gym.load_task(path)


@pytest.fixture
def run(small_task, tmp_path):
    train(te_gym.load_task(small_task), "teal", tmp_path / "run", seed=3, settings=BRIEF)
    return tmp_path / "run"


@pytest.mark.parametrize(
    ("agent", "objective", "steps"),
    [("teal", "flow", 300), ("load-gnn", "latency", 100), ("load-gnn", "mlu", 150)],
)
def test_the_model_alone_learns_to_beat_the_heuristics(agent, objective, steps, tmp_path):
    task = variant(tmp_path / "task.yaml", f"options: {{objective: {objective}}}")
    train(task, agent, tmp_path / "run", settings={"steps": steps, "admm_iterations": 0})
    train(task, agent, tmp_path / "start", settings={"steps": 1, "admm_iterations": 0})
    learned, *others = (
        te_gym.evaluate(task, method).mean["score"]
        for method in (tmp_path / "run", tmp_path / "start", "shortest-path", "even-split")
    )
    assert learned > max(others) + 0.03


@pytest.mark.parametrize("objective", ["flow", "mlu"])
def test_the_kept_weights_are_the_best_on_validation(objective, tmp_path, monkeypatch):
    task, real = (
        variant(tmp_path / "task.yaml", f"options: {{objective: {objective}}}"),
        Trainer.advance,
    )

    def spoil_the_end(trainer, done):
        step, reward = real(trainer, done)
        if step == 60:
            trainer.model.policy[-1].bias.data[-1] = 100  # everything onto the longest path
        return step, reward

    monkeypatch.setattr(Trainer, "advance", spoil_the_end)
    train(task, "teal", tmp_path / "run", settings={"steps": 60, "validate_every": 20})
    scores = [point["score"] for point in curve(tmp_path / "run")]
    measured = te_gym.evaluate(task, tmp_path / "run", split="validation").mean["score"]
    assert scores[-1] < max(scores) - 0.01
    assert measured == pytest.approx(max(scores), abs=1e-5)


@pytest.mark.parametrize(
    ("agent", "text"),
    [("teal", SMALL_TASK), ("flexdate", CRITICAL_TASK), ("larri", RANGE_TASK)],
    ids=lambda value: value.split()[0],
)
def test_an_interrupted_run_resumes_to_the_same_bits(agent, text, tmp_path, monkeypatch):
    (tmp_path / "task.yaml").write_text(text)
    task, run, broken = (
        te_gym.load_task(tmp_path / "task.yaml"),
        tmp_path / "run",
        tmp_path / "broken",
    )
    train(task, agent, run, seed=3, settings=BRIEF)
    real = Trainer.advance

    def interrupt(trainer, done):
        if done == 3:
            raise KeyboardInterrupt
        return real(trainer, done)

    with monkeypatch.context() as patch:
        patch.setattr(Trainer, "advance", interrupt)
        with pytest.raises(KeyboardInterrupt):
            train(task, agent, broken, seed=3, settings=BRIEF)
    assert [point["step"] for point in curve(broken)] == [2]
    assert te_gym.evaluate(task, broken).seed == 3
    train(task, agent, broken)
    assert [point["step"] for point in curve(broken)] == [2, 4, 6]
    assert same_tensors(run, broken)
    train(task, agent, tmp_path / "other", seed=4, settings=BRIEF)
    assert not same_tensors(run, tmp_path / "other")


def test_resuming_a_finished_run_changes_nothing(run, small_task):
    before = {path.name: path.read_bytes() for path in run.glob("[!.]*")}
    (run / "weights.safetensors").unlink()
    train(te_gym.load_task(small_task), "teal", run)
    assert {path.name: path.read_bytes() for path in run.glob("[!.]*")} == before


@pytest.mark.parametrize(
    ("extra", "agent", "options", "cause"),
    [
        ("", "load-gnn", {}, "agent teal, not load-gnn"),
        ("", "teal", {"seed": 4}, "seed 3, not 4"),
        ("", "teal", {"settings": {"steps": 7}}, "steps 6, not 7"),
        ("k: 3", "teal", {}, r"task small.yaml \(\w+\), not other.yaml"),
    ],
)
def test_another_run_is_never_overwritten(extra, agent, options, cause, run, tmp_path):
    before = {path.name: path.read_bytes() for path in run.glob("[!.]*")}
    with pytest.raises(InputError, match=cause):
        train(variant(tmp_path / "other.yaml", extra), agent, run, **options)
    assert {path.name: path.read_bytes() for path in run.glob("[!.]*")} == before


def test_a_folder_in_use_is_refused(run, small_task, tmp_path):
    task = te_gym.load_task(small_task)
    with pytest.raises(InputError, match="exists and is not a run"):
        train(task, "teal", tmp_path)
    with FileLock(run / ".lock"), pytest.raises(InputError, match="another process"):
        train(task, "teal", run)


@pytest.mark.parametrize(
    ("agent", "options", "cause"),
    [
        ("admm", {}, "does not learn"),
        ("teal", {"settings": {"stepz": 1}}, "unknown key 'stepz'"),
        ("teal", {"settings": {"samples": "1"}}, "samples: .* greater than or equal to 2"),
        ("teal", {"device": "tpu"}, "unknown device"),
        ("teal", {"seed": -1}, "seed must be"),
    ],
)
def test_bad_requests_leave_no_folder(agent, options, cause, small_task, tmp_path):
    with pytest.raises(InputError, match=cause):
        train(te_gym.load_task(small_task), agent, tmp_path / "run", **options)
    assert not (tmp_path / "run").exists()


def test_divergence_is_an_error_and_is_not_saved(small_task, tmp_path):
    with pytest.raises(TEGymError, match="diverged"):
        train(
            te_gym.load_task(small_task),
            "teal",
            tmp_path / "run",
            settings=BRIEF | {"learning_rate": 1e30},
        )
    assert not (tmp_path / "run/weights.safetensors").exists()
    train(te_gym.load_task(small_task), "teal", tmp_path / "run", settings={"learning_rate": 1e-3})
    assert curve(tmp_path / "run")[-1]["step"] == BRIEF["steps"]


def test_weights_serve_other_tasks_of_their_kind_only(run, small_task, tmp_path):
    result = te_gym.evaluate(variant(tmp_path / "a.yaml", "failures: {links: 2}"), run)
    assert result.trained_on == f"small.yaml ({te_gym.load_task(small_task).fingerprint})"
    with pytest.raises(InputError, match="trained on 4 paths a pair, not on 3"):
        te_gym.evaluate(variant(tmp_path / "b.yaml", "k: 3"), run)
    with pytest.raises(InputError, match="trained for flow, not for mlu"):
        te_gym.evaluate(variant(tmp_path / "c.yaml", "options: {objective: mlu}"), run)


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("weights.safetensors", lambda old: old[:-9], "is damaged"),
        ("weights.safetensors", lambda old: old.replace(b'version\\":1', b'version\\":2'), "newer"),
        ("weights.safetensors", lambda old: old.replace(b'layers\\":6', b'layers\\":5'), "not fit"),
        ("run.json", lambda old: old[:20], "not valid JSON"),
        ("run.json", lambda old: old.replace(b'"version": 1', b'"version": 2'), "newer TE Gym"),
    ],
)
def test_a_damaged_run_is_named(name, damage, cause, run, small_task):
    (run / name).write_bytes(damage((run / name).read_bytes()))
    with pytest.raises(InputError, match=f"{name}.* {cause}"):
        te_gym.evaluate(small_task, run)


def test_a_run_cannot_name_code_to_import(run, small_task, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "planted.py").write_text("raise SystemExit('imported')")
    manifest = json.loads((run / "run.json").read_text()) | {"agent": "planted:method"}
    (run / "run.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match="unknown method"):
        te_gym.evaluate(small_task, run)


def test_a_run_can_start_from_shipped_weights_or_from_a_run_that_then_goes(small_task, tmp_path):
    task, still = te_gym.load_task(small_task), {"steps": 1, "learning_rate": 1e-9}
    train(task, "teal", tmp_path / "a", settings=still | {"start": "Allocation-Demo-v0"})
    train(task, "teal", tmp_path / "b", settings=still | {"start": str(tmp_path / "a")})
    shipped = load_file(installed_learner("teal").shipped("Allocation-Demo-v0"))
    torch.testing.assert_close(load_file(tmp_path / "b/weights.safetensors"), shipped)
    (tmp_path / "a").rename(tmp_path / "gone")
    train(task, "teal", tmp_path / "b")
    for changes, cause in [
        ({"start": "nowhere"}, "no weights in or for nowhere"),
        ({"start": "Allocation-Demo-v0", "width": 5}, "other sizes"),
        ({"start": "Allocation-GeantMLU-v0"}, "trained for mlu"),
    ]:
        with pytest.raises(InputError, match=cause):
            train(task, "teal", tmp_path / "c", settings=still | changes)


def test_training_on_sampled_pairs_with_no_oracle_learns(small_task, tmp_path, monkeypatch):
    task, settings = te_gym.load_task(small_task), {"steps": 100, "pairs": 40, "oracle": False}
    with monkeypatch.context() as patch:
        patch.delattr(te_gym.oracles, "optimum")
        train(task, "load-gnn", tmp_path / "run", settings=settings)
    found = te_gym.evaluate(task, tmp_path / "run", split="validation").mean
    assert curve(tmp_path / "run")[-1]["score"] == pytest.approx(found["satisfied"], abs=1e-4)
    assert found["score"] > te_gym.evaluate(task, "admm", split="validation").mean["score"]


@pytest.mark.parametrize(
    ("model", "moves"), [("mlp", False), ("global-policy", False), ("node-gnn", True)]
)
def test_only_an_ablation_with_a_shared_policy_fits_another_network(
    model, moves, small_task, tmp_path
):
    train(te_gym.load_task(small_task), "teal", tmp_path / "run", settings=BRIEF | {"model": model})
    assert te_gym.evaluate(small_task, tmp_path / "run").mean["score"] > 0.5
    with nullcontext() if moves else pytest.raises(InputError, match="only fits the links"):
        te_gym.evaluate("Allocation-Demo-v0", tmp_path / "run", steps=1)
