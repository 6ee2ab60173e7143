"""What the project's own board must show."""

import csv
import os
import re
import subprocess
import time

import pytest

import te_gym
from te_gym._documents import to_json
from te_gym._storage import write_atomically
from te_gym.benchmark.leaderboard.folder import read_folder
from te_gym.benchmark.leaderboard.publish import write_site
from te_gym.benchmark.sweeps.suite import Suite
from te_gym.benchmark.sweeps.sweep import pending
from te_gym.results.verification import verify

import reproduce
import tune
from cases import needs_data
from published import RESULTS, STUDIES, file_of, jobs, result_of, standings


def test_every_job_has_its_result_or_has_timed_out_and_nothing_else_is_there():
    found = {path for folder in (RESULTS, STUDIES) for path in folder.glob("*/*.json")}
    for job, folder in jobs():
        (path,) = found & {job.place(folder, ".json"), job.place(folder, ".failed.json")}
        found.remove(path)
        assert path.suffixes[-2:] != [".failed", ".json"] or '"time-out"' in path.read_text()
    assert not found


@needs_data
@pytest.mark.parametrize("suite", ["challenge", "core"])
def test_the_results_are_of_todays_suite(suite):
    assert pending(Suite(suite).jobs(), RESULTS) == []


@pytest.fixture(scope="module")
def board():
    return standings()


def test_ppo_beats_random_and_its_own_start_on_every_core_task(board):
    tables = {task: table.ranked for task, table in board.items()}
    for rows in (tables[task.name] for task in Suite("core").tasks):
        assert len(rows["ppo"].results) == 3
        assert rows["ppo"].score.low > max(
            rows["random"].score.high, rows["ppo-untrained"].score.high
        )
    rows = tables["Allocation-Abilene-v0"]
    assert rows["ppo-graph"].score.low > rows["shortest-path"].score.high


def test_the_challenge_tells_algorithms_apart(board):
    for task in Suite("challenge").tasks:
        rows = board[task.name].ranked
        general = [row.value for row in rows.values() if row.kind == "general-rl"]
        learned = general + [row.value for row in rows.values() if row.kind == "learned"]
        best = max(one.value for one in general)
        assert best <= 0.97
        assert max(one.low for one in learned) > min(one.high for one in learned)
        if task.name in ("Allocation-Volatile-v0", "Local-Brain-v0"):
            assert best >= rows["constant"].value.value + 0.03


def test_each_general_algorithm_takes_the_best_of_its_three_trials():
    trials = list(csv.DictReader(tune.TUNING.read_text("utf-8").splitlines()))
    tuned = tune.tuned_jobs()
    assert len(trials) == 3 * len(tuned)
    for job in tuned:
        own = (t for t in trials if (t["task"], t["method"]) == (job.task.name, job.name))
        scores = {float(t["learning_rate"]): float(t["validation"]) for t in own}
        assert scores[job.settings["learning_rate"]] == max(scores.values()), job.label


@needs_data
def test_a_published_run_verifies():
    pytest.importorskip("torch")
    path = file_of("Allocation-Geant-v0", "ppo", seed=1)
    assert verify(path) == "its weights, in ppo"
    assert te_gym.Result.load(path).command != result_of("Allocation-Geant-v0", "ppo").command


def test_every_row_is_of_the_current_version_with_its_commit_and_hardware():
    results, _ = read_folder(RESULTS)
    for one in results:
        assert one.version == te_gym.Result.model_fields["version"].default, one.command
        assert re.fullmatch("[0-9a-f]{40}", one.origin.commit), one.command
        assert one.origin.hardware.cpu


def test_every_task_up_to_uscarriers_size_has_its_control(board):
    lacking = [task for task, table in board.items() if table.gap is None]
    assert {task.split("-")[1][:3] for task in lacking} == {"Kdl", "ASN", "Cog"}


@pytest.mark.parametrize(("kind", "published"), [("crash", True), ("time-out", False)])
def test_reproduce_stops_at_a_failure_that_is_not_the_published_outcome(
    kind, published, tmp_path, monkeypatch
):
    (job,) = [job for job in Suite("smoke").jobs() if job.matches("*/top-k")]
    record = job.place(tmp_path, ".failed.json")

    def bench(*_arguments, **_options):
        write_atomically(record, to_json(job.failed(kind, "why", 1)))
        os.utime(record, (time.time() + 1,) * 2)
        return subprocess.CompletedProcess("bench", 1)

    if published:
        write_atomically(record, to_json(job.failed("time-out", "why", 1)))
    monkeypatch.setattr(subprocess, "run", bench)
    with pytest.raises(SystemExit, match=f"{job.label}: {kind}"):
        reproduce.redo("smoke", tmp_path, "*/top-k")
    if kind == "time-out":
        reproduce.redo("smoke", tmp_path, "*/top-k")


def test_the_studies_make_a_board_of_their_own_to_which_the_site_links(tmp_path):
    board = write_site(STUDIES, tmp_path / "studies")
    rows = {(table.task, row.method) for table in board.tables for row in table.rows}
    assert rows == {(job.task.name, job.name) for job, folder in jobs() if folder == STUDIES}
    write_site(RESULTS / "Allocation-Demo-v0", tmp_path)
    assert '<a href="./studies/index.html">' in (tmp_path / "index.html").read_text("utf-8")
