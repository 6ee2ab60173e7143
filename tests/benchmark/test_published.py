"""What the project's own board must show."""

import pytest

import te_gym
from te_gym.benchmark.leaderboard.board import board_of
from te_gym.benchmark.sweeps.suite import Suite
from te_gym.benchmark.sweeps.sweep import pending
from te_gym.results.verification import verify

from cases import needs_data
from published import RESULTS, STUDIES, file_of, jobs, result_of


def test_every_job_has_its_result_or_has_timed_out_and_nothing_else_is_there():
    found = {path for folder in (RESULTS, STUDIES) for path in folder.glob("*/*.json")}
    for job, folder in jobs():
        (path,) = found & {job.place(folder, ".json"), job.place(folder, ".failed.json")}
        found.remove(path)
        assert path.suffixes[-2:] != [".failed", ".json"] or '"time-out"' in path.read_text()
    assert not found


@needs_data
def test_the_core_results_are_of_todays_suite():
    assert pending(Suite("core").jobs(), RESULTS) == []


def test_ppo_beats_random_and_its_own_start_on_every_core_task():
    tables = {table.task: table.ranked for table in board_of(RESULTS).tables}
    for rows in (tables[task.name] for task in Suite("core").tasks):
        assert len(rows["ppo"].results) == 3
        assert rows["ppo"].score.low > max(
            rows["random"].score.high, rows["ppo-untrained"].score.high
        )
    rows = tables["Allocation-Abilene-v0"]
    assert rows["ppo-graph"].score.low > rows["shortest-path"].score.high


@needs_data
def test_a_published_run_verifies():
    pytest.importorskip("torch")
    path = file_of("Allocation-Geant-v0", "ppo", seed=1)
    assert verify(path) == "its weights, in ppo"
    assert te_gym.Result.load(path).command != result_of("Allocation-Geant-v0", "ppo").command
