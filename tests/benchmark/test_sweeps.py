import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import te_gym
from te_gym.benchmark.sweeps.suite import Suite
from te_gym.errors import InputError
from te_gym.oracles import highs
from te_gym.tasks.optima import label_optima

from cases import RANGE_TASK, SMALL_TASK

pytestmark = pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")

METHODS = '''
import os, pathlib, signal, time

def raises(context):
    raise RuntimeError("no luck")

def dies(context):
    os.kill(os.getpid(), signal.SIGSEGV)

def waits(context):
    """Says who it is, and then waits for the word to go on."""
    here = pathlib.Path(__file__).parent
    (here / "draft").write_text(f"{os.getpid()} {os.getppid()}")
    (here / "draft").rename(here / "waiting")
    while not (here / "go").exists():
        time.sleep(0.05)
    return lambda observation: context.scenario.paths.mask * 1.0
'''
RANDOM = "{agent: random, seeds: [0, 1]}"


@pytest.fixture
def suite(tmp_path):
    def write(*methods):
        (tmp_path / "suite.yaml").write_text(
            "tasks: [task.yaml]\nmethods:\n" + "".join(f"  - {method}\n" for method in methods)
        )
        return "suite.yaml"

    (tmp_path / "task.yaml").write_text(SMALL_TASK)
    (tmp_path / "theirs.py").write_text(METHODS)
    return write


def scores(folder):
    results = map(te_gym.Result.load, Path(folder).glob("*/*[0-9].json"))
    return {(result.method, result.seed): result.mean["score"] for result in results}


def expected(**more):
    plain = {("random", seed): ("random", seed) for seed in (0, 1)}
    rows = plain | {(name, 0): (agent, 0) for name, agent in more.items()}
    return {
        row: te_gym.evaluate("task.yaml", agent, seed=seed).mean["score"]
        for row, (agent, seed) in rows.items()
    }


def until(holds):
    deadline = time.monotonic() + 200
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def alive(process):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(process)], capture_output=True).stdout
    return state.strip()[:1] not in (b"", b"Z")


def waiting():
    until(Path("waiting").exists)
    return map(int, Path("waiting").read_text().split())


def bench(*arguments):
    return subprocess.Popen([sys.executable, "-m", "te_gym", "bench", *arguments])


def test_a_crash_or_a_time_out_is_recorded_and_the_rest_go_on(te, suite):
    slow = "{agent: 'theirs:waits', name: slow, timeout: 1}"
    with pytest.raises(SystemExit, match="3 of 4 jobs failed"):
        te("bench", suite("theirs:raises", "theirs:dies", slow, "even-split"), "--out", "out")
    failures = [
        json.loads(path.read_text()) for path in sorted(Path("out").glob("*/*.failed.json"))
    ]
    assert [(one["kind"], one["message"][:34]) for one in failures] == [
        ("time-out", "not done in 1 s"),
        ("crash", "its process was ended by signal 11"),
        ("crash", "RuntimeError: no luck"),
    ]
    assert list(scores("out")) == [("even-split", 0)]

    Path("go").touch()
    te("bench", "suite.yaml", "--out", "out", "--only", "*/slow", "--timeout", 200)
    assert "slow-0.json: verified from its actions" in te("verify", "out")
    te("leaderboard", "out", "--out", "site")
    assert Path("site/leaderboard.md").read_text().count("Did not finish") == 2


def test_a_killed_sweep_resumes_to_the_same_scores(te, suite):
    suite(RANDOM, "{agent: 'theirs:waits', name: slow}")
    sweep = bench("suite.yaml", "--out", "out", "--workers", "1")
    job, _ = waiting()
    sweep.kill()
    sweep.wait()
    until(lambda: not alive(job))
    (done,) = Path("out").glob("*/*.json")
    before = done.stat().st_mtime_ns

    Path("go").touch()
    te("bench", "suite.yaml", "--out", "out")
    assert scores("out") == expected(slow="even-split")
    assert done.stat().st_mtime_ns == before


def test_a_sweep_killed_in_training_resumes_to_the_same_weights(te, suite):
    pytest.importorskip("stable_baselines3")
    settings = {"steps": 3072, "validate_every": 256, "width": 8}
    suite(json.dumps({"agent": "ppo", "settings": settings}))
    sweep, curve = bench("suite.yaml", "--out", "out"), Path("out/runs/task.yaml/ppo-0/curve.csv")
    until(lambda: curve.exists() and "\n512," in curve.read_text())
    sweep.kill()
    sweep.wait()
    assert not scores("out")
    te("bench", "suite.yaml", "--out", "out")
    te("train", "task.yaml", "--agent", "ppo", *(f"--set={k}={v}" for k, v in settings.items()))
    unbroken = te_gym.evaluate("task.yaml", "runs/task.yaml/ppo-0")
    assert scores("out") == {("ppo", 0): pytest.approx(unbroken.mean["score"], abs=1e-7)}
    assert len(Path("out/task.yaml/ppo-0.curve.csv").read_text().splitlines()) == 1 + 13


def test_two_sweeps_share_a_cache_whose_corrupt_entries_are_rebuilt(te, suite, cold_cache, capsys):
    suite(RANDOM)
    sweeps = [bench("suite.yaml", "--out", out, "--workers", "1") for out in "ab"]
    assert [sweep.wait() for sweep in sweeps] == [0, 0]
    entries = {path: path.read_bytes() for path in cold_cache.glob("optima*/*")}
    assert len(entries) == 12
    for path in (path for path in cold_cache.rglob("*") if path.is_file()):
        path.write_bytes(path.read_bytes()[:-9])
    Path("b/task.yaml/random-1.json").write_text("{")
    sweep = [sys.executable, "-m", "te_gym", "bench", "suite.yaml", "--out", "b"]
    said = subprocess.run(sweep, capture_output=True, text=True, check=True).stderr
    assert "warning: b/task.yaml/random-1.json: not valid JSON" in said
    assert Path("b/task.yaml/random-1.corrupt").read_text() == "{"
    assert {path: path.read_bytes() for path in entries} == entries
    assert scores("a") == scores("b") == expected()

    suite("{agent: random, steps: 3}")
    with pytest.raises(SystemExit, match=r"random-0\.json was made with other settings"):
        te("bench", "suite.yaml", "--out", "a")
    Path("task.yaml").write_text(SMALL_TASK + "k: 2")
    with pytest.raises(SystemExit, match="another version of its task"):
        te("bench", "suite.yaml", "--out", "a")
    assert scores("a") == scores("b")


@pytest.fixture
def cluster(tmp_path, suite):
    """Two workers on loopback, with a cache of their own, and no sight of the task's files."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path / "dask"),
        env={"TE_GYM_CACHE": str(tmp_path / "far"), "PYTHONPATH": str(tmp_path)},
    ) as running:
        yield running.scheduler_address


def test_a_cluster_gives_the_local_scores_though_a_worker_dies(te, suite, cluster):
    suite("{agent: 'theirs:waits', name: slow}", RANDOM)
    with ThreadPoolExecutor() as pool:
        sweep = pool.submit(te, "bench", "suite.yaml", "--out", "out", "--scheduler", cluster)
        job, worker = waiting()
        Path("task.yaml").rename("hidden")
        os.kill(worker, signal.SIGKILL)
        until(lambda: not alive(job))
        Path("go").touch()
        sweep.result()
    Path("hidden").rename("task.yaml")
    assert scores("out") == expected(slow="even-split")


def test_a_cluster_labels_into_the_callers_cache(te, cluster, cold_cache, tmp_path, monkeypatch):
    Path("range.yaml").write_text(RANGE_TASK.replace("steps: 150", "steps: 20"))
    te("data", "targets", "range.yaml", "--scheduler", cluster)
    assert "12 are new" in te("data", "optima", "task.yaml", "--scheduler", cluster)
    with monkeypatch.context() as patch:
        patch.delattr(highs, "highspy")  # so nothing can be solved here
        far = te_gym.range_targets("range.yaml").splits, te_gym.evaluate("task.yaml", "admm").mean
    monkeypatch.setenv("TE_GYM_CACHE", str(tmp_path / "near"))
    assert (te_gym.range_targets("range.yaml").splits == far[0]).all()
    assert te_gym.evaluate("task.yaml", "admm").mean == far[1]


@pytest.mark.parametrize("name", [name for name in te_gym.task_names() if "Demo" in name])
def test_labelled_optima_are_those_that_the_environment_needs(name, cold_cache):
    task = te_gym.load_task(name)
    steps = len(task.scenario.steps("validation"))
    te_gym.evaluate(task, "random", split="validation", steps=3)
    assert label_optima(task, "validation", 1) == (steps - 3, steps)
    before = set(cold_cache.rglob("*"))
    te_gym.evaluate(task, "random", split="validation")
    assert set(cold_cache.rglob("*")) == before


def test_a_scheduler_that_is_not_there_is_named(te, suite, closed_port, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("te_gym._pools._PATIENCE", 0.2)
    with pytest.raises(SystemExit, match=r"cannot reach the Dask scheduler tcp://127\.0\.0\.1"):
        te("bench", suite("random"), "--scheduler", f"tcp://127.0.0.1:{closed_port}")


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("randon", "line 4: unknown method 'randon'; did you mean 'random'"),
        ("{agent: random, seed: 1}", "line 4: .*did you mean 'seeds'"),
        ("{agent: random, settings: {steps: 1}}", "line 4: random is not trained"),
        ("{agent: random, options: {objective: mul}}", "line 4: .*did you mean 'mlu'"),
        ("{agent: random, tasks: [Nope*]}", "line 4: 'Nope\\*' matches none"),
        ("top-k", "line 4: top-k fits none"),
        ("admm", r"task\.yaml/admm/0 is asked for twice"),
    ],
)
def test_a_wrong_suite_is_refused_with_its_line(method, message, suite, tmp_path):
    with pytest.raises(InputError, match=message):
        Suite(tmp_path / suite("admm", method)).jobs()


def test_the_built_in_suites_share_out_the_tasks():
    suites = [[t.name for t in Suite(name).tasks] for name in ("challenge", "core", "extended")]
    assert list(map(len, suites[:2])) == [6, 7]
    assert sorted(name for names in suites for name in names) == te_gym.task_names()


@pytest.mark.parametrize("flag", ["--workers", "--threads"])
def test_a_wrong_flag_loses_no_run_to_redo(flag, te, suite):
    (run := Path("results/runs/task.yaml/random-0")).mkdir(parents=True)
    (run / "run.json").touch()
    with pytest.raises(SystemExit, match="at least 1"):
        te("bench", suite("random"), "--redo", flag, 0)
    assert run.exists()
