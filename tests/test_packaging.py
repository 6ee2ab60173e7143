"""The layout's rules, and the package as users install it."""

import ast
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

import te_gym

from cases import ROOT

LAYERS = "network traffic formats scenarios simulation oracles envs benchmark cli".split()  # noqa: SIM905
SOURCE = {
    "te_gym": "te_gym",
    **{name: f"te_gym/{name}" for name in ("agents", "baselines", "envs_configs")},
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_imports_only_those_above_it(layer):
    later = [*LAYERS[LAYERS.index(layer) + 1 :], "agents", "baselines"]
    forbidden = ("torch", *(f"te_gym.{name}" for name in later))
    files = list((ROOT / "te_gym" / layer).rglob("*.py"))
    assert files
    assert [
        (f.name, name) for f in files for name in imports(f) if name.startswith(forbidden)
    ] == []


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_without_the_extra_all_else_works_and_torch_is_never_imported(small_task, tmp_path):
    program = f"""
import sys, gymnasium as gym, te_gym
from te_gym.cli import main
from te_gym.errors import MissingExtraError

for name in ("shortest-path", "even-split", "random", "admm", "lp-all"):
    te_gym.evaluate({str(small_task)!r}, name)
for env in (gym.make("TEGym/Allocation-Demo-v0"), gym.make_vec("TEGym/Allocation-Demo-v0", 2)):
    env.reset()
    env.step(env.action_space.sample())
te_gym.parallel_env("Allocation-Demo-v0").reset()
te_gym.benchmark.methods.describe_method("teal")
assert not {{"torch", "torch_geometric", "safetensors", "distributed", "wandb"}} & set(sys.modules)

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
    offline = "--no-index", "--no-deps", "--no-build-isolation"
    output(sys.executable, "-m", "pip", "wheel", *offline, "--wheel-dir", folder, checkout)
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


def test_the_installed_wheel_runs_anywhere(wheel, checkout, tmp_path):
    """The new environment borrows this one's dependencies, but not its editable TE Gym."""
    pytest.importorskip("torch")
    home = tmp_path / "env"
    venv.create(home, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    python, command = (Path(paths["scripts"], name) for name in ("python", "te-gym"))
    output(
        sys.executable, "-m", "pip", "--python", python, "install", "--no-index", "--no-deps", wheel
    )
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))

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
