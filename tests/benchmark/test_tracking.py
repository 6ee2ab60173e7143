"""Weights & Biases, offline. What it would upload is read back from its own log files."""

import json
import struct
from pathlib import Path

import pytest

import te_gym
from te_gym.methods.runs import curve_of

wandb = pytest.importorskip("wandb")
pytest.importorskip("torch")

from wandb.proto.wandb_internal_pb2 import Record  # noqa: E402

BLOCK = 2**15


@pytest.fixture(autouse=True)
def offline(tmp_path, monkeypatch):
    monkeypatch.setenv("WANDB_MODE", "offline")
    monkeypatch.setenv("WANDB_ERROR_REPORTING", "false")
    for kind in ("DIR", "CACHE_DIR", "CONFIG_DIR", "DATA_DIR"):
        monkeypatch.setenv(f"WANDB_{kind}", str(tmp_path))
    yield
    wandb.teardown()


def records(path):
    """The file is a LevelDB log, after a header of 7 bytes."""
    content, at, held = path.read_bytes(), 7, b""
    while at + 7 <= len(content):
        if BLOCK - at % BLOCK < 7:
            at += BLOCK - at % BLOCK
            continue
        size, kind = struct.unpack_from("<HB", content, at + 4)
        held, at = held + content[at + 7 : at + 7 + size], at + 7 + size
        if kind in (1, 4):  # a whole record, or its last part
            yield Record.FromString(held)
            held = b""


def values(items):
    return {item.key or ".".join(item.nested_key): json.loads(item.value_json) for item in items}


def logged():
    """Each run, by its kind and name."""
    wandb.teardown()
    runs = {}
    for path in Path("wandb").glob("offline-run-*/*.wandb"):
        every = list(records(path))
        (run,) = [one.run for one in every if one.HasField("run")]
        runs[run.job_type, run.display_name] = {
            "config": values(run.config.update),
            "history": [values(one.history.item) for one in every if one.HasField("history")],
            "summary": values(item for one in every for item in one.summary.update),
            "files": [file.path for one in every for file in one.artifact.manifest.contents],
        }
    return runs


def test_training_logs_its_settings_curve_and_weights(te, small_task):
    settings = "--steps", 4, "--set", "validate_every=2", "--out", "run"
    te("train", small_task, "--agent", "teal", *settings, "--wandb")
    run, curve = logged()["train", "teal-0"], curve_of(Path("run/curve.csv").read_bytes())
    assert (run["config"]["agent"], run["config"]["settings"]["steps"]) == ("teal", 4)
    assert [(row["_step"], row["curve/score"]) for row in run["history"]] == [
        (point["step"], point["score"]) for point in curve
    ]
    assert run["summary"]["validation/best"] == max(point["score"] for point in curve)
    assert run["files"] == ["weights.safetensors"]


def test_a_sweep_logs_each_seed_apart_and_the_board_its_table(te, small_task):
    methods = [{"agent": "a2c", "settings": {"steps": 64}}, {"agent": "random", "seeds": [0, 1]}]
    Path("suite.yaml").write_text(json.dumps({"tasks": [small_task.name], "methods": methods}))
    te("bench", "suite.yaml", "--wandb")
    te("leaderboard", "results", "--wandb")
    runs = logged()
    for name in ("a2c-0", "random-0", "random-1"):
        result = te_gym.Result.load(f"results/small.yaml/{name}.json")
        assert runs["eval", name]["summary"]["test/score/mean"] == result.mean["score"]
        assert runs["eval", name]["config"]["command"] == result.command
    assert [row["_step"] for row in runs["eval", "a2c-0"]["history"]] == [0, 64]
    assert runs["eval", "a2c-0"]["files"] == ["weights.safetensors"]
    (table,) = Path("wandb").glob("offline-run-*/files/media/table/*.json")
    assert sorted(row[4] for row in json.loads(table.read_text())["data"]) == ["a2c", "random"]
