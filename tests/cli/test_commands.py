import json

import pytest
from matplotlib.image import imread

import te_gym

from cases import needs_data


def test_list(te):
    listed = te("list")
    for name in [*te_gym.task_names(), "load-gnn", "lp-all", "abilene", "topozoo/"]:
        assert name in listed
    assert "abilene" not in te("list", "methods")
    assert "sndlib/polska" in te("list", "topohub").split()
    assert te("--version") == f"te-gym {te_gym.__version__}\n"


@needs_data
def test_data_fetch_makes_later_use_offline(te, cold_cache, tmp_path, monkeypatch):
    def on_disk():
        return next(row for row in te("list", "data").splitlines() if " b4 " in row).split()[-1]

    assert on_disk() == "no"
    assert "b4: verified" in te("data", "fetch", "b4")
    assert on_disk() == "yes"
    monkeypatch.setenv("TE_GYM_MIRROR", str(tmp_path / "gone"))
    assert te_gym.load_network("b4").num_links == 38


def test_eval_prints_and_saves_one_json_object(te, small_task, tmp_path):
    (tmp_path / "chatty.py").write_text(
        "def method(context):\n"
        "    print('building')\n"
        "    return lambda observation: context.scenario.paths.mask\n"
    )
    printed = json.loads(
        te("eval", small_task, "--agent", "chatty:method", "--json", "--out", "a/b.json")
    )
    assert printed == te_gym.Result.load(tmp_path / "a/b.json").model_dump(mode="json")
    assert printed["mean"] == pytest.approx(te_gym.evaluate(small_task, "even-split").mean)
    names = {"reward", "score", "optimum", "oracle_gap", "mlu", "satisfied", "lost"}
    assert set(printed["mean"]) == set(printed["min"]) == set(printed["max"]) == names


def test_a_task_name_is_shown_as_text(te, small_task):
    odd = small_task.rename(small_task.with_name("[red]a.yaml"))
    assert "on [red]a.yaml: 12 steps on the synthetic test split" in te(
        "eval", odd, "--agent", "random"
    )


@pytest.mark.parametrize("out", [(), ("--out", "load-gnn")])
def test_train_then_eval(out, te, small_task):
    pytest.importorskip("torch")
    said = te("train", small_task, "--agent", "load-gnn", "--steps", 3, "--set", "width=4", *out)
    assert said.endswith("./load-gnn\n" if out else "runs/small.yaml/load-gnn-0\n")
    result = json.loads(te(*said.splitlines()[-1].split()[1:], "--json"))
    assert result["method"] == "load-gnn"
    assert 0.5 < result["mean"]["score"] < 1


def test_demo_is_offline_and_its_agent_beats_shortest_path(te, cold_cache, tmp_path):
    pytest.importorskip("torch")
    ranked = [row.split()[0] for row in te("demo", "--steps", 100).splitlines() if "%" in row]
    assert ranked.index("shortest-path") < ranked.index("admm") < ranked.index("teal")
    assert ranked[-2:] == ["generalist", "lp-all"]
    assert imread(tmp_path / "te-gym-demo/demo.png").std() > 0.05
    assert not (cold_cache / "data").exists()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("eval Allocation-Nowhere-v0 --agent random", "unknown task 'Allocation-Nowhere-v0'"),
        ("eval absent.yaml --agent random", "cannot read absent.yaml"),
        ("eval small.yaml --agent random --split dev", "unknown split 'dev'"),
        ("eval small.yaml --agent random --out small.yaml/x", "small.yaml: File exists"),
        ("eval small.yaml --agent teal", "teal (ships no weights for small.yaml|needs torch)"),
        ("eval Allocation-GeantMLU-v0 --agent random", "cannot fetch .*check TE_GYM_MIRROR"),
        ("train small.yaml --agent teal --set width", "NAME=VALUE"),
        ("data fetch abilene", "cannot fetch .*No such file"),
        ("data fetch geat", "did you mean 'geant'"),
        ("list task", "did you mean 'tasks'"),
    ],
)
def test_errors_are_one_line(command, cause, te, small_task, cold_cache, tmp_path, monkeypatch):
    monkeypatch.setenv("TE_GYM_MIRROR", str(tmp_path / "gone"))
    with pytest.raises(SystemExit, match=f"^error: .*{cause}.*$"):
        te(*command.split())
