"""Files that version 1 of each format wrote. They must open whole in every release."""

import json
import shutil

import pytest

import te_gym
from te_gym.benchmark.runs import train

from cases import ROOT

STORED = ROOT / "tests/stored/v1"
RUNS = {
    "teal": "task.yaml",
    "load-gnn": "task.yaml",
    "flexdate": "critical-flow.yaml",
    "larri": "range-routing.yaml",
    "dote": "range-routing.yaml",
    "tmp": "range-routing.yaml",
}


@pytest.mark.parametrize("agent", RUNS)
def test_a_result_opens_whole_and_its_task_file_means_the_same(agent):
    result, text = (
        te_gym.Result.load(STORED / f"{agent}.json"),
        (STORED / f"{agent}.json").read_text(),
    )
    assert result.model_dump(mode="json", exclude_unset=True) == json.loads(text)
    assert te_gym.load_task(STORED / RUNS[agent]).fingerprint == result.fingerprint


@pytest.mark.parametrize("agent", RUNS)
def test_an_unfinished_run_scores_the_same_and_resumes(agent, tmp_path):
    pytest.importorskip("torch")
    run, task = shutil.copytree(STORED / agent, tmp_path / agent), STORED / RUNS[agent]
    stored, now = (
        te_gym.Result.load(STORED / f"{agent}.json"),
        te_gym.evaluate(task, run, device="cpu"),
    )
    if agent != "tmp":  # its routing is one of many optima, which a release of HiGHS may change
        assert now.mean == pytest.approx(stored.mean, abs=1e-4)
    before = (run / "curve.csv").read_text().splitlines()
    train(te_gym.load_task(task), agent, run, device="cpu")
    after = (run / "curve.csv").read_text().splitlines()
    assert after[:-1] == before
    assert after[-1].startswith("40,")
