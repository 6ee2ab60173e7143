"""The package as users install it, and the tutorials that add to it."""

import csv
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import numpy as np
import pytest

import te_gym

from cases import ROOT

OFFLINE = "--no-index", "--no-deps", "--no-build-isolation"
SOURCE = {
    "te_gym": "te_gym",
    **{name: f"te_gym/{name}" for name in ("agents", "baselines", "envs_configs")},
}


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_without_the_extra_all_else_works_and_torch_is_never_imported(small_task, tmp_path):
    program = f"""
import sys, gymnasium as gym, te_gym
from te_gym.cli import main
from te_gym.methods.registry import describe_method

for name in ("shortest-path", "even-split", "random", "admm", "lp-all"):
    te_gym.evaluate({str(small_task)!r}, name)
for env in (gym.make("TEGym/Allocation-Demo-v0"), gym.make_vec("TEGym/Allocation-Demo-v0", 2)):
    env.reset()
    env.step(env.action_space.sample())
te_gym.parallel_env("Allocation-Demo-v0").reset()
describe_method("teal")
assert te_gym.evaluate({str(small_task)!r}, "generalist").mean["score"] > 0.99
assert not {{"torch", "torch_geometric", "distributed", "wandb"}} & set(sys.modules)

sys.modules["torch"] = None  # as if it were not installed
arguments = "Allocation-Demo-v0 --agent teal"
for command in ("demo", "train " + arguments, "eval " + arguments):
    try:
        main(command.split())
    except SystemExit as ending:
        print(ending.code)
"""
    said = output(sys.executable, "-c", program, cwd=tmp_path)
    assert said == 'error: teal needs torch: pip install "te-gym[agents]"\n' * 3
    assert list(tmp_path.iterdir()) == [small_task]


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkout")
    for name in SOURCE:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture(scope="module")
def wheel(checkout, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    output(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", folder, checkout)
    shutil.rmtree(checkout / "te_gym.egg-info")
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_source_file_under_one_name(wheel, checkout):
    expected = {
        f"{target}/{path.relative_to(checkout / name).as_posix()}"
        for name, target in SOURCE.items()
        for path in (checkout / name).rglob("*.*")
    }
    assert {
        name for name in zipfile.ZipFile(wheel).namelist() if "dist-info" not in name
    } == expected


@pytest.fixture(scope="module")
def home(wheel, tmp_path_factory):
    """A new environment that borrows this one's dependencies, but not its editable TE Gym."""
    pytest.importorskip("torch")
    home = tmp_path_factory.mktemp("env")
    venv.create(home, symlinks=os.name != "nt")
    install(home, wheel)
    Path(place(home, "purelib"), "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    lend_kernels(place(home, "purelib"))
    return home


def lend_kernels(packages):
    """Compiling them again would take minutes. numba knows a source by its time and size."""
    for name, target in SOURCE.items():
        for path in [*(ROOT / name).rglob("*.py"), *(ROOT / name).rglob("*.nb[ic]")]:
            copy = packages / target / path.relative_to(ROOT / name)
            if path.suffix == ".py":
                shutil.copystat(path, copy)
            elif copy.parent.is_dir():
                shutil.copy(path, copy)


def place(home, kind):
    return Path(sysconfig.get_paths("venv", {"base": home, "platbase": home})[kind])


def install(home, package):
    python = place(home, "scripts") / "python"
    output(sys.executable, "-m", "pip", "--python", python, "install", *OFFLINE, package)


def followed(page, home, folder):
    """What the commands of a tutorial print, once its files are in `folder`."""
    text = (ROOT / "docs/how-to" / page).read_text()
    for name, content in re.findall(r"this as `([\w.]+)`:\n\n```\w+\n(.*?)```", text, re.S):
        (folder / name).write_text(content)
    printed = []
    for line in "".join(re.findall(r"```sh\n(.*?)```", text, re.S)).splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "pip":
            install(home, folder)
        else:
            printed.append(output(place(home, "scripts") / program, *arguments, cwd=folder))
    return printed


def test_the_tutorials_method_learns_resumes_and_has_a_row(home, tmp_path):
    *_, verified, _ = followed("own-method.md", home, tmp_path)
    assert "verified from its actions" in verified
    rows = csv.DictReader((tmp_path / "site/leaderboard.csv").read_text("utf-8-sig").splitlines())
    scores = {row["method"]: float(row["score"]) for row in rows}
    assert scores["path-mlp"] > scores["even-split"] + 0.05

    # Kill a second run just after its first checkpoint. Resumed, it ends as the first one did.
    command, again = place(home, "scripts") / "te-gym", tmp_path / "again"
    train = command, "train", "Allocation-Demo-v0", "--agent", "path-mlp", "--out", again
    with subprocess.Popen(train, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as running:
        assert any(line.startswith("step 100/") for line in running.stderr)
        running.kill()
    assert len((again / "curve.csv").read_text().splitlines()) < 5
    output(*train, cwd=tmp_path)
    load_file = pytest.importorskip("safetensors.numpy").load_file
    runs = again, tmp_path / "runs/mine"
    np.testing.assert_equal(*(load_file(run / "checkpoint.safetensors") for run in runs))


def test_the_tutorials_environment_gets_tasks_scores_and_a_board(home, tmp_path):
    *_, verified, board = followed("own-environment.md", home, tmp_path)
    assert (verified.count("verified from"), "2 rows on 1 tasks" in board) == (2, True)
    hops, random = (te_gym.Result.load(tmp_path / f"mine/{n}.json") for n in ("hops", "random"))
    plain = te_gym.load_scenario("sndlib/polska")
    mlu = te_gym.simulation.simulate
    steps = plain.steps("test")
    first = np.eye(4)[np.zeros(len(plain.pairs), int)]
    expected = np.mean([mlu(plain, plain.demand(t), first, "mlu").mlu for t in steps])
    assert hops.mean["mlu"] == pytest.approx(expected)
    assert (hops.environment, random.steps) == ("LinkWeights-v0", len(steps))

    program = """
import gymnasium as gym, te_gym
from gymnasium.utils.env_checker import check_env
scenario = te_gym.load_task("weights.yaml").scenario
check_env(gym.make("TEGym/LinkWeights-v0", scenario=scenario).unwrapped)
envs = gym.make_vec("TEGymFlat/LinkWeights-v0", 2, scenario=scenario)
envs.reset(seed=0)
print(all(envs.step(envs.action_space.sample())[1].all() for _ in range(2)))
"""
    assert output(place(home, "scripts") / "python", "-c", program, cwd=tmp_path) == "True\n"


def test_the_installed_wheel_runs_anywhere(home, checkout, tmp_path):
    python, command = (place(home, "scripts") / name for name in ("python", "te-gym"))
    assert "lp-all" in output(command, "demo", "--steps", "5", cwd=tmp_path)
    assert (tmp_path / "te-gym-demo/demo.png").is_file()
    shipped = output(
        command, "eval", "Allocation-Demo-v0", "--agent", "teal", "--json", cwd=tmp_path
    )
    assert json.loads(shipped)["mean"]["score"] > 0.95

    output(command, "bench", "smoke", "--out", "results", "--only", "*/random/0", cwd=tmp_path)
    assert "4 rows on 4 tasks" in output(command, "leaderboard", "results", cwd=tmp_path)
    assert te_gym.Result.load(next(tmp_path.glob("results/*/*.json"))).origin.commit is None

    # In a checkout's root, the folder te_gym hides the installed package.
    program = "import te_gym.agents as agents, te_gym; print(te_gym.__file__, agents.__file__)"
    local, installed = map(Path, output(python, "-c", program, cwd=checkout).split())
    assert local.is_relative_to(checkout)
    assert installed.is_relative_to(home)
