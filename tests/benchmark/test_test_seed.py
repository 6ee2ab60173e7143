from pathlib import Path

import numpy as np
import pytest

import te_gym
from te_gym.benchmark.leaderboard.board import board_of
from te_gym.benchmark.leaderboard.sheets import records
from te_gym.benchmark.leaderboard.standings import Row
from te_gym.benchmark.sweeps.suite import Suite
from te_gym.benchmark.sweeps.sweep import pending
from te_gym.errors import InputError
from te_gym.results.verification import verify

from cases import DEMOS, needs_data

DEMO = "Allocation-Demo-v0"


@pytest.mark.parametrize("task", DEMOS)
def test_a_seed_draws_other_traffic_of_the_same_kind_and_repeats(task):
    public, one, again, other = (
        te_gym.evaluate(task, "random", steps=10, test_seed=seed) for seed in (None, 1, 1, 2)
    )
    assert public.mean != one.mean == again.mean != other.mean
    assert (public.test_seed, one.test_seed, one.fingerprint) == (None, 1, public.fingerprint)
    assert one.mean["score"] == pytest.approx(public.mean["score"], abs=0.1)


def test_a_fresh_split_is_as_long_and_shares_no_matrix():
    task = te_gym.load_task(DEMO)
    fresh, known = task._afresh(5), np.array(task.scenario.traffic)
    assert len(fresh.steps("test")) == len(task.scenario.steps("test"))
    assert not np.isin([fresh.demand(step) for step in fresh.steps("test")], known).any()


def test_the_board_keeps_seeds_apart_and_verify_uses_the_recorded_one(te):
    Path("s.yaml").write_text(f"tasks: [{DEMO}]\nmethods: [even-split]")
    te("eval", DEMO, "--agent", "shortest-path", "--out", "all/a.json")
    te("bench", "s.yaml", "--out", "all", "--test-seed", 7)
    assert [table.title for table in board_of(Path("all")).tables] == [DEMO, f"{DEMO}, test seed 7"]
    assert [row[-1] for row in records(board_of(Path("all")))] == [None, 7]
    with pytest.raises(InputError, match="of another test seed; give each its own --out"):
        pending(Suite("s.yaml").jobs(), Path("all"))
    secret = Path(f"all/{DEMO}/even-split-0.json")
    assert verify(secret) == verify(secret, test_seed=7) == "the built-in even-split"
    with pytest.raises(InputError, match="of test seed 7, not 8"):
        verify(secret, test_seed=8)
    assert "on test seed 8 it scores 0.7" in verify(Path("all/a.json"), test_seed=8)


def test_a_fresh_split_checks_the_figure_that_is_ranked(tmp_path):
    task, path = "CriticalFlow-Demo-v0", tmp_path / "r.json"
    public = te_gym.evaluate(task, "top-k", steps=8, out=path).mean["reward"]
    fresh = te_gym.evaluate(task, "top-k", steps=8, test_seed=3).mean["reward"]
    assert f"scores {fresh:.4f}, for {public:.4f}" in verify(path, test_seed=3)


@pytest.mark.parametrize(("steps", "marks"), [(262144, 0), (262145, 1), (None, 1)])
def test_a_general_algorithm_must_show_that_it_kept_to_the_budget(steps, marks):
    even = te_gym.from_policy(lambda _: np.zeros(528), "mine", flat=True, training_steps=steps)
    result = te_gym.evaluate("Allocation-Volatile-v0", even, steps=1)
    assert Row((result,), "score").marks == ["over-trained"] * marks + ["partial"]


def test_a_method_that_knows_the_public_split_fails_on_a_fresh_one(tmp_path, monkeypatch):
    scenario = te_gym.load_task(DEMO).scenario
    known = {np.float32(scenario.demand(t)[0] / scenario.unit) for t in scenario.steps("test")}
    best, plain = map(te_gym.methods.installed_method, ("lp-all", "shortest-path"))

    def cheat(context):
        solve, guess = best(context), plain(context)
        return lambda seen: (solve if seen["demand"][0] in known else guess)(seen)

    monkeypatch.setattr("te_gym.baselines.splitting.even_split", cheat)
    te_gym.evaluate(DEMO, "even-split", steps=40, out=tmp_path / "r.json")
    verify(tmp_path / "r.json")
    with pytest.raises(InputError, match=r"scores 0\.7\d+, for 1\.0000: over 4 standard errors"):
        verify(tmp_path / "r.json", test_seed=3)


@needs_data
def test_measured_traffic_and_other_splits_take_no_seed():
    with pytest.raises(InputError, match="names a model"):
        te_gym.evaluate("Allocation-Abilene-v0", "random", test_seed=1)
    with pytest.raises(InputError, match="not the train split"):
        te_gym.evaluate(DEMO, "random", split="train", test_seed=1)
