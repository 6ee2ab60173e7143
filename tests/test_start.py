"""What a new process imports and compiles before it is of use. Its time is in `scripts/speed`."""

import os
import subprocess
import sys

import te_gym

FIRST_STEP = """
import gymnasium as gym
env = gym.make("te_gym:TEGym/Allocation-Demo-v0")
env.reset()
env.step(env.action_space.sample())
"""


def run(program, folder, **variables):
    listed = f"import atexit, sys; atexit.register(lambda: print(*sys.modules))\n{program}"
    options = {"cwd": folder, "env": os.environ | variables, "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, "-c", listed], check=True, **options)
    return set(done.stdout.split()), done.stderr


def test_help_imports_no_solver_and_no_compiler(tmp_path):
    modules, _ = run("from te_gym.cli import main; main(['--help'])", tmp_path)
    assert "te_gym.cli.bench" in modules
    assert not modules & {"numba", "scipy", "highspy", "pydantic", "yaml", "networkx"}


def test_a_first_step_says_that_it_compiles_once_and_imports_only_what_it_uses(tmp_path):
    (_, cold), (modules, warm) = (run(FIRST_STEP, tmp_path, NUMBA_CACHE_DIR="kept") for _ in "12")
    assert (cold.count("compiling"), warm) == (1, "")
    assert not list(tmp_path.glob("kept/*/shortest.*"))  # the path search takes longest to compile
    assert not modules & {"scipy.optimize", "networkx", "matplotlib", "rich", "te_gym.results"}


def test_names_that_are_imported_on_demand_are_listed_and_others_are_refused():
    assert set(te_gym.__all__) <= set(dir(te_gym))
    assert not hasattr(te_gym, "evalute")
