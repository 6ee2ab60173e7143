"""Files that version 1 of each format wrote. They must open whole in every release."""

import json
import shutil

import pytest

import te_gym
from te_gym.benchmark.runs import train

from cases import ROOT

STORED = ROOT / "tests/stored/v1"
TASK = STORED / "task.yaml"


def test_a_result_opens_whole_and_its_task_file_means_the_same():
    result = te_gym.Result.load(STORED / "teal.json")
    assert result.model_dump(exclude_unset=True) == json.loads((STORED / "teal.json").read_text())
    assert te_gym.load_task(TASK).fingerprint == result.fingerprint


@pytest.mark.parametrize("agent", ["teal", "load-gnn"])
def test_an_unfinished_run_scores_the_same_and_resumes(agent, tmp_path):
    pytest.importorskip("torch")
    run = shutil.copytree(STORED / agent, tmp_path / agent)
    stored = te_gym.Result.load(STORED / f"{agent}.json")
    assert te_gym.evaluate(TASK, run, device="cpu").mean == pytest.approx(stored.mean, abs=1e-4)
    before = (run / "curve.csv").read_text().splitlines()
    train(te_gym.load_task(TASK), agent, run, device="cpu")
    after = (run / "curve.csv").read_text().splitlines()
    assert after[:-1] == before
    assert after[-1].startswith("40,")
