"""Results that claim to be what they are not. `verify` or the board must refuse each."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import te_gym
from te_gym.benchmark.leaderboard.board import board_of
from te_gym.benchmark.sweeps.suite import Suite
from te_gym.errors import InputError
from te_gym.results.verification import verify

from cases import ROOT, SMALL_TASK

DEMO = "Allocation-Demo-v0"


def forged(path, **changes):
    Path(path).write_text(json.dumps(json.loads(Path(path).read_text()) | changes))
    return Path(path)


def with_header(path, **changes):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["header.json"] = json.dumps(json.loads(members["header.json"]) | changes)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def copied(stem, seed):
    for path in Path().glob(f"{stem}.*"):
        shutil.copy(path, path.name.replace(stem, f"copy{seed}"))
    return forged(f"copy{seed}.json", seed=seed)


def only_row():
    ((row,),) = [table.rows for table in board_of(Path()).tables]
    return row


def test_a_solvers_actions_cannot_go_under_an_agents_name(te):
    pytest.importorskip("torch")
    te("eval", DEMO, "--agent", "lp-all", "--actions", "--steps", 3, "--out", "r.json")
    assert verify(Path("r.json")) == "its actions"
    for name in ("teal", "Teal ", "\N{FULLWIDTH LATIN SMALL LETTER T}eal"):
        for refuses in (verify, lambda path: board_of(path.parent)):
            with pytest.raises(InputError, match="is a built-in method"):
                refuses(forged("r.json", method=name))
    with pytest.raises(InputError, match="agent is 'teal' in the file, but 'lp-all'"):
        verify(forged("r.json", method="teal", agent="teal", kind="learned"))
    with_header("r.actions.npz", agent="teal", kind="learned")
    with pytest.raises(InputError, match=r"mean\.reward is .* from the built-in teal"):
        verify(Path("r.json"))
    with pytest.raises(InputError, match=r"r\.weights\.safetensors is missing"):
        verify(forged("r.json", trained_on="a run"))


def test_a_suite_cannot_give_a_row_a_built_in_name(tmp_path):
    methods = [{"agent": "lp-all", "name": "teal"}]
    (tmp_path / "s.yaml").write_text(json.dumps({"tasks": [DEMO], "methods": methods}))
    with pytest.raises(InputError, match="'teal' is a built-in method"):
        Suite(tmp_path / "s.yaml").jobs()


def test_a_solver_cannot_pass_for_a_rule(te):
    te("eval", DEMO, "--agent", "lp-all", "--steps", 2, "--out", "r.json")
    with pytest.raises(InputError, match="its kind is rule in the file, but solver"):
        verify(forged("r.json", kind="rule"))
    assert only_row().kind == "solver"


def test_one_set_of_weights_is_one_training_however_it_is_scored_or_copied(te):
    pytest.importorskip("torch")
    Path("task.yaml").write_text(SMALL_TASK)
    for seed in range(3):
        how = "--agent", "constant", "--steps", 3, "--set", "batch=2", "--seed", seed
        te("train", "task.yaml", *how, "--out", f"run{seed}")
        te("eval", "task.yaml", "--agent", f"run{seed}", "--out", f"r{seed}.json")
        forged(f"r{seed}.json", method="mine", agent="mine", kind="learned")
    assert (len(only_row().runs), only_row().rank) == (3, (1, 1))

    for seed in (1, 2):
        Path(f"r{seed}.json").unlink()
        result = json.loads(copied("r0", seed).read_text())
        nudged = result["mean"] | {"score": result["mean"]["score"] - seed * 2e-5}
        forged(f"copy{seed}.json", mean=nudged, training=result["training"] | {"identity": None})
    assert (len(only_row().results), len(only_row().runs)) == (3, 1)
    assert (only_row().rank, only_row().labels) == (None, ["provisional"])


def test_shipped_weights_at_three_seeds_are_one_training(te):
    shutil.copy(ROOT / f"results/{DEMO}/teal-0.json", "r.json")
    for seed in (1, 2):
        copied("r", seed)
    assert only_row().provisional


def test_one_policy_is_one_training_even_if_it_draws_at_random(te, small_task):
    random = np.random.default_rng(0)

    def adopted():
        return te_gym.from_policy(lambda _seen: random.random((132, 4)), "mine")

    for methods, runs in ([adopted()] * 3, 1), ([adopted() for _ in range(3)], 3):
        for seed, method in enumerate(methods):
            te_gym.evaluate(small_task, method, seed=seed, out=f"r{seed}.json")
        assert (only_row().kind, len(only_row().runs)) == ("general-rl", runs)

    for seed in (1, 2):
        Path(f"r{seed}.json").unlink()
        with pytest.raises(InputError, match=f"seed is {seed} in the file, but 0"):
            verify(forged(copied("r0", seed), training=None), small_task)
    assert only_row().provisional


@pytest.mark.parametrize(("own", "version"), [(True, 2), (True, 3), (False, 3)])
def test_the_clairvoyant_mark_cannot_be_deleted(own, version, te):
    def seer(context):
        return lambda seen: np.outer(seen["future"][0], [1, 0, 0, 0]) + 0.1

    seer.clairvoyant = True
    if own:
        te_gym.evaluate("RangeRouting-Demo-v0", seer, steps=2, out="r.json")
    else:
        how = "--agent", "range-target", "--steps", 1, "--actions", "--out", "r.json"
        te("eval", "RangeRouting-Demo-v0", *how)
    forged("r.json", marks=["partial"], version=version)
    with pytest.raises(InputError, match="clairvoyant is False in the file, but True"):
        verify(Path("r.json"))
    if not own:
        with_header("r.actions.npz", clairvoyant=False)
        with pytest.raises(InputError, match=r"marks is.*the built-in range-target"):
            verify(Path("r.json"))


@pytest.mark.parametrize(
    "claim",
    [{"quantiles": {"score": [1.0] * 5}}, {"score_quantiles": [1.0] * 101}, {"environment": "x"}],
)
def test_version_1_is_no_cover_for_false_figures(claim, te):
    te("eval", DEMO, "--agent", "even-split", "--steps", 3, "--out", "r.json")
    assert verify(forged("r.json", version=1, quantiles={}, score_quantiles=[], environment=None))
    with pytest.raises(InputError, match=f"{next(iter(claim))}.* in the file"):
        verify(forged("r.json", **claim))


def test_a_method_that_stops_at_a_gap_is_held_to_its_scores_within_that_gap(te):
    te("eval", DEMO, "--agent", "dual-ascent", "--steps", 2, "--out", "r.json")
    mean = te_gym.Result.load("r.json").mean
    assert verify(forged("r.json", mean=mean | {"score": mean["score"] - 0.002, "mlu": 1.01}))
    with pytest.raises(InputError, match=r"mean\.score is"):
        verify(forged("r.json", mean=mean | {"score": mean["score"] - 0.01}))
