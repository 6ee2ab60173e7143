import io
import json
import os
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import yaml

import te_gym
from te_gym.errors import InputError
from te_gym.methods.registry import installed_method
from te_gym.results.verification import verify

from cases import ROOT, SMALL_TASK

STRANGER = """
import numpy as np

def mine(context):
    random, shape = np.random.default_rng(), context.scenario.paths.mask.shape
    return lambda observation: random.random(shape)
"""


def saved(folder, task="Allocation-Demo-v0", name="random", own=True, steps=6, **options):
    """With `own`, a built-in method passes for a stranger's, so its actions are kept."""

    def method(context):
        return installed_method(name)(context)

    method.clairvoyant = getattr(installed_method(name), "clairvoyant", False)
    te_gym.evaluate(task, method if own else name, steps=steps, out=folder / "r.json", **options)
    return folder / "r.json"


def edited(path, *keys, to):
    values = inner = json.loads(path.read_text())
    for key in keys[:-1]:
        inner = inner[key]
    inner[keys[-1]] = to(inner[keys[-1]]) if callable(to) else to
    path.write_text(json.dumps(values))
    return path


@pytest.mark.parametrize("own", [True, False])
@pytest.mark.parametrize(
    ("environment", "name"),
    [
        ("Allocation", "random"),
        ("Allocation", "ncflow"),
        ("CriticalFlow", "smore"),
        ("CriticalFlow", "ecmp"),
        ("RangeRouting", "ecmp"),
        ("RangeRouting", "mcf"),
        ("RangeRouting", "range-target"),
        ("Endpoint", "hash"),
    ],
)
def test_every_kind_of_action_verifies(environment, name, own, tmp_path):
    path = saved(tmp_path, f"{environment}-Demo-v0", name, own, steps=2, seed=3)
    assert verify(path) == ("its actions" if own else f"the built-in {name}")


@pytest.mark.parametrize("own", [True, False])
@pytest.mark.parametrize(
    ("keys", "to", "message"),
    [
        (["mean", "score"], lambda x: x - 2e-4, r"mean\.score is"),
        (["min", "score"], lambda x: x - 0.01, r"min\.score is"),
        (["mean", "disturbance"], 0, r"mean\.disturbance is 0 in the file"),
        (["quantiles", "mlu", 2], 0, r"quantiles\.mlu\[2\] is"),
        (["score_quantiles", 50], 0, r"score_quantiles\[50\] is"),
        (["marks"], ["partial"], "marks is"),
        (["synthetic"], False, "synthetic is False"),
        (["environment"], "Endpoint-v0", "environment is"),
        (["steps"], 7, "ends after 6 actions|in the file"),
        (["split"], "train", "in the file"),
        (["fingerprint"], "0" * 16, "the task has changed"),
        (["mean", "score"], 1.5, "between 0 and 1"),
    ],
)
def test_an_edit_is_caught(keys, to, message, own, tmp_path):
    path = saved(tmp_path, "CriticalFlow-Demo-v0", "least-change-lp", own)
    with pytest.raises(InputError, match=message):
        verify(edited(path, *keys, to=to))


def test_no_code_of_the_submitter_runs(te, tmp_path):
    (tmp_path / "task.yaml").write_text(SMALL_TASK)
    (tmp_path / "stranger.py").write_text(STRANGER)
    te("eval", "task.yaml", "--agent", "stranger:mine", "--out", "r.json")
    del sys.modules["stranger"]
    (tmp_path / "stranger.py").write_text("open('ran', 'w')")
    assert te("verify", "r.json") == "r.json: verified from its actions\n"
    assert np.load(tmp_path / "r.actions.npz")["11"].shape == (132, 4)

    (tmp_path / "task.yaml").write_text(SMALL_TASK + "k: 3")
    with pytest.raises(SystemExit, match="the task has changed"):
        te("verify", "r.json")
    (tmp_path / "task.yaml").unlink()
    with pytest.raises(SystemExit, match="give its file with --task"):
        te("verify", "r.json")
    (tmp_path / "moved.yaml").write_text(SMALL_TASK)
    (tmp_path / "r.actions.npz").unlink()
    with pytest.raises(SystemExit, match=r"not a built-in method, and r\.actions\.npz is missing"):
        te("verify", "r.json", "--task", "moved.yaml")
    assert not (tmp_path / "ran").exists()


def test_an_easier_task_cannot_pass_for_a_built_in_one(small_task, tmp_path):
    path = edited(saved(tmp_path, small_task), "task", to="Allocation-Demo-v0")
    with pytest.raises(InputError, match="is not the built-in task"):
        verify(path, small_task)


def as_npy(array):
    np.save(content := io.BytesIO(), array, allow_pickle=True)
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("2.npy", as_npy(np.ones((272, 4))), "in the file"),
        ("2.npy", as_npy(np.ones((3, 4))), "shape"),
        ("2.npy", as_npy(np.full((272, 4), np.nan)), "finite|NaN"),
        ("2.npy", as_npy(np.array([print], object)), "not real numbers"),
        ("2.npy", bytes(10**7), "too large for this task"),
        ("2-links.npy", as_npy(np.array([[0, 999, 1.0]])), "this task lacks"),
        ("0.npy", None, "not an actions file"),
        ("header.json", b'{"version": 99}', "needs a newer TE Gym"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_actions_that_were_tampered_with_are_refused(name, content, message, tmp_path):
    path, actions = saved(tmp_path), tmp_path / "r.actions.npz"
    with zipfile.ZipFile(actions) as archive:
        members = {key: archive.read(key) for key in archive.namelist()} | {name: content}
    with zipfile.ZipFile(actions, "w", zipfile.ZIP_DEFLATED) as archive:
        for key in filter(members.get, members):
            archive.writestr(key, members[key])
    with pytest.raises(InputError, match=message):
        verify(path)


def test_mutated_actions_verify_or_give_our_own_error(tmp_path):
    path, actions = saved(tmp_path, steps=2, name="even-split"), tmp_path / "r.actions.npz"
    whole, random, refused = actions.read_bytes(), np.random.default_rng(0), 0
    for place in random.permutation(len(whole))[:80]:
        actions.write_bytes(whole[:place] + random.bytes(1) + whole[place + 1 :])
        try:
            verify(path)
        except InputError:
            refused += 1
    assert refused > 20


def test_a_run_verifies_from_its_weights_and_its_command_repeats_it(te, tmp_path):
    pytest.importorskip("torch")
    task = "Allocation-Demo-v0"
    settings = "--steps", 3, "--set", "width=4", "--set", "validate_on=2", "--seed", 2
    te("train", task, "--agent", "teal", *settings, "--out", "mine")
    te("eval", task, "--agent", "mine", "--steps", 4, "--out", "r.json")
    assert "its weights, in teal" in te("verify", ".")

    result = te_gym.Result.load("r.json")
    training, scoring = (shlex.split(part)[1:] for part in result.command.split(" && "))
    te(*training)
    assert json.loads(te(*scoring, "--json"))["mean"] == result.mean
    assert (result.training.steps, result.origin.libraries["numpy"]) == (3, np.__version__)

    (tmp_path / "r.weights.safetensors").unlink()
    with pytest.raises(SystemExit, match=r"weights\.safetensors is missing"):
        te("verify", "r.json")


def test_a_new_result_drops_the_actions_of_the_one_it_replaces(tmp_path):
    saved(tmp_path)
    assert verify(saved(tmp_path, name="even-split", own=False)) == "the built-in even-split"


@pytest.mark.skipif(sys.platform != "linux", reason="the workflow's script needs GNU tools")
def test_the_workflows_script_verifies_all_that_has_not_yet_passed(tmp_path):
    def run(*command):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        env = os.environ | {"PATH": path}
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    def pushed(name):
        saved(tmp_path / "results" / name)
        run("git", "add", "results")
        identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        assert run("git", *identity, "commit", "-m", "Submit").returncode == 0
        return run(ROOT / "scripts/verify-changed", "cache/passed")

    run("git", "init")
    saved(tmp_path / "results/a b")
    first = pushed("old")
    assert (first.stdout.count("verified"), first.returncode) == (2, 0)
    (tmp_path / "results/a b/r.actions.npz").write_text("spoilt")
    done = pushed("new")
    assert done.stdout == "results/new/r.json: verified from its actions\n"
    for failed in done, pushed("newer"):  # the next push does not let it through
        assert failed.returncode
        assert "results/a b/r.actions.npz is damaged" in failed.stderr


def test_the_workflow_never_saves_its_cache_under_a_key_that_is_taken():
    steps = yaml.safe_load((ROOT / ".github/workflows/leaderboard.yml").read_text())["jobs"]
    (cache,) = [one["with"] for one in steps["verify"]["steps"] if "cache@" in one.get("uses", "")]
    (check,) = [one["run"] for one in steps["verify"]["steps"] if one.get("name") == "Verify"]
    assert "github.run_id" in cache["key"]
    assert cache["key"].startswith(cache["restore-keys"])
    assert check.split()[1].startswith(cache["path"])
