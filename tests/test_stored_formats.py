"""Files that each version of each format wrote. They must open whole in every release."""

import json
import shutil

import pytest

import te_gym
from te_gym.benchmark.leaderboard.board import board_of
from te_gym.benchmark.sweeps.suite import Suite
from te_gym.benchmark.sweeps.sweep import pending
from te_gym.methods.runs import train
from te_gym.results.verification import verify

from cases import ROOT

STORED, SWEPT = ROOT / "tests/stored/v1", ROOT / "tests/stored/v2"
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


def test_version_1_results_make_a_leaderboard():
    assert {row.method for table in board_of(STORED).tables for row in table.rows} == set(RUNS)


@pytest.mark.parametrize("name", ["ecmp", "random", "sac"])
def test_a_version_2_result_opens_whole_and_verifies_from_what_is_beside_it(name):
    if name == "sac":
        pytest.importorskip("torch")
    path = SWEPT / f"RangeRouting-Demo-v0/{name}-0.json"
    result = te_gym.Result.load(path)
    assert result.model_dump(mode="json", exclude_unset=True) == json.loads(path.read_text())
    assert verify(path) == ("its weights, in sac" if name == "sac" else "its actions")


def test_a_sweeps_folder_is_still_done_but_for_its_failure():
    assert [job.name for job in pending(Suite(SWEPT / "suite.yaml").jobs(), SWEPT)] == ["late"]
    assert [failure.kind for failure in board_of(SWEPT).tables[0].failures] == ["time-out"]


def test_an_unfinished_run_with_a_replay_buffer_resumes(tmp_path):
    pytest.importorskip("stable_baselines3")
    run = shutil.copytree(SWEPT / "unfinished", tmp_path / "run")
    before = (run / "curve.csv").read_text().splitlines()
    train(te_gym.load_task("RangeRouting-Demo-v0"), "sac", run, device="cpu")
    *same, last = (run / "curve.csv").read_text().splitlines()
    assert (same, last[:2]) == (before, "8,")


@pytest.mark.parametrize("name", ["lp-all", "even-split"])
def test_a_version_3_result_opens_whole_and_verifies_with_its_actions_of_version_2(name):
    path = ROOT / f"tests/stored/v3/{name}.json"
    result = te_gym.Result.load(path)
    assert result.model_dump(mode="json", exclude_unset=True) == json.loads(path.read_text())
    assert (result.kind, bool(result.online)) in {("solver", True), ("rule", False)}
    assert verify(path) == "its actions"
