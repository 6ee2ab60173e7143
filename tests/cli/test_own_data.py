"""`inspect`, `new` and `export`, on a user's files."""

import csv
import json
import shlex

import numpy as np
import pytest

import te_gym
from te_gym.cli import main

import writers

NAMES = ["Zürich", "=1+1", "Oslo", "Rome", "Bern"]
LINKS = [(a, (a + 1) % 5, 10, 1) for a in range(5)] + [(0, 2, 4, 1)]
MATRICES = writers.random_matrices(0, 5, 40) / 300


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my data [1]").mkdir()
    (tmp_path / "my data [1]/links.csv").write_text(writers.edge_list(NAMES, LINKS), "utf-8")
    write_traffic(tmp_path, MATRICES)

    def command(line):
        line = line.replace("FILES", "'my data [1]/links.csv' 'my data [1]/t*.csv'")
        with pytest.raises(SystemExit) as ending:
            main(shlex.split(line))
        return ending.value.code or capsys.readouterr().out

    return command


def write_traffic(folder, matrices):
    (folder / "my data [1]/tm.csv").write_text(writers.long(NAMES, matrices)[0], "utf-8")


def test_inspect_shows_what_was_read_and_draws_it(run, tmp_path):
    found = json.loads(run("inspect FILES --json"))
    figures = [found[key] for key in ("nodes", "links", "total_capacity", "steps", "total_demand")]
    assert (figures, found["warnings"]) == (pytest.approx([5, 12, 108, 40, MATRICES.sum()]), [])
    assert not list(tmp_path.glob("*.png"))
    assert "Zürich" in run("inspect FILES")
    assert (tmp_path / "te-gym-inspect.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads(run("inspect sndlib/polska --json"))["steps"] == 0


def test_inspect_shows_the_roles_units_and_times_that_a_task_file_keeps(run, tmp_path):
    (tmp_path / "net.csv").write_text("In Gbit/s\nvon,nach,capacity,km\nA,B,10,7\n")
    rows = [f"02.03.2026 09:{5 * (i // 2):02},A,B,{i + 1},{i % 2 + 1}" for i in range(24)]
    (tmp_path / "tm.csv").write_text("\n".join(["when,from,to,n (Mbps),Klasse", *rows]))
    files = "net.csv tm.csv --column von=source --column nach=destination"
    assert "if 'Klasse' is the time, a class" in run(f"inspect {files}")
    assert "HEADING=ROLE" in run(f"inspect {files} --traffic-column class")
    run(f"new {files} --traffic-column Klasse=class --environment Endpoint")
    for source in (f"{files} --traffic-column 5=class", "task.yaml"):
        found = json.loads(run(f"inspect {source} --json"))
        assert [list(roles.values()) for roles in found["columns"].values()] == [
            ["source", "destination", "capacity", "left out"],
            ["time", "source", "destination", "volume", "class"],
        ]
        assert found["units"] == {
            "capacity": {"unit": "Gbit/s", "from": "the note 'In Gbit/s'"},
            "volume": {"unit": "Mbit/s", "from": "'n (Mbps)'"},
        }
        figures = [found[key] for key in ("first_time", "last_time", "interval", "flows")]
        assert figures == ["2026-03-02 09:00:00", "2026-03-02 09:55:00", 300, 2]
    assert "km: left out" in " ".join(run("inspect task.yaml").split())
    assert json.loads(run("eval task.yaml --agent first-fit --json"))["mean"]["satisfied"] == 1


@pytest.mark.parametrize(
    ("scale", "warning"),
    [
        (1000, "in the same unit?"),
        (0.1, "shortest path already solves the flow objective"),
        (
            np.where(np.arange(40) == 7, 9, 1)[:, None, None],
            "1 of 40 matrices are outliers; the first is step 7",
        ),
    ],
)
def test_inspect_warns_of_what_spoils_an_experiment(scale, warning, run, tmp_path):
    write_traffic(tmp_path, MATRICES * scale)
    assert warning in run("inspect FILES")


def test_inspect_finds_unreachable_pairs_and_reports_errors_in_a_line(run, tmp_path):
    (tmp_path / "line.csv").write_text("A,B,1\nB,C,1")
    assert "3 pairs are unreachable, such as 'B' to 'A'" in run("inspect line.csv --directed")
    assert run("inspect line.csv 'my data [1]/tm.csv'").startswith(
        "error: my data [1]/tm.csv, line 2: the network has no node"
    )
    assert run("inspect nothing.csv") == "error: nothing.csv: no such file"
    assert "did you mean 'abilene'" in run("inspect abiline")


@pytest.mark.parametrize(
    ("environment", "agent"),
    [
        ("Allocation", "lp-all"),
        ("CriticalFlow", "top-k"),
        ("CriticalFlow", "ecmp"),
        ("RangeRouting", "ecmp"),
        ("Endpoint", "megate"),
    ],
)
def test_a_new_task_runs_from_anywhere_and_exports_the_routing_that_was_scored(
    environment, agent, run, tmp_path, monkeypatch
):
    assert "12 links and 40" in run(
        f"new FILES --environment {environment} --mlu 0.8 --out tasks/a.yaml"
    )
    assert "exists" in run("new FILES --out tasks/a.yaml")
    monkeypatch.chdir(tmp_path / "my data [1]")
    scenario = te_gym.load_task("../tasks/a.yaml").scenario
    best = [te_gym.oracles.optimum(scenario, scenario.demand(t), "mlu").value for t in range(28)]
    assert np.mean(best) == pytest.approx(0.8, rel=1e-5)
    assert json.loads(run("inspect ../tasks/a.yaml --json"))["steps"] == 40
    mlu = json.loads(run(f"eval ../tasks/a.yaml --agent {agent} --steps 1 --json"))["mean"]["mlu"]

    run(f"export ../tasks/a.yaml --agent {agent} --out ../routing.json")
    node, load = {name: i for i, name in enumerate(scenario.network.names)}, np.zeros((5, 5))
    for route in json.loads((tmp_path / "routing.json").read_text("utf-8"))["routes"]:
        hops = [node[name] for name in route.get("path", [route.get("from"), route.get("to")])]
        if "flow" in route:
            volume = scenario.traffic.volume(32)[route["flow"]]
        else:
            volume = (
                route["share"]
                * scenario.traffic[32][node[route["source"]], node[route["destination"]]]
            )
        load[hops[:-1], hops[1:]] += volume
    network = scenario.network
    assert (load[network.src, network.dst] / network.capacity).max() == pytest.approx(mlu, rel=1e-6)


def test_a_task_follows_its_files_and_csv_keeps_names_as_text(run, tmp_path):
    run("new FILES")
    before = te_gym.load_task("task.yaml").fingerprint
    write_traffic(tmp_path, 2 * MATRICES)
    assert te_gym.load_task("task.yaml").fingerprint != before
    run("export task.yaml --agent shortest-path --out r.csv")
    rows = list(csv.reader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines()))
    assert ["'=1+1", "Zürich", "1.0", "'=1+1 > Zürich"] in rows
    assert "must end in .json or .csv" in run("export task.yaml --agent random --out r.txt")


def test_new_writes_nothing_that_does_not_load_and_takes_tunnels(run, tmp_path):
    assert "did you mean 'flow'" in run("new FILES --set objective=flwo")
    assert "exactly one" in run("new FILES --mlu 1 --satisfied 0.9")
    assert not (tmp_path / "task.yaml").exists()
    (tmp_path / "tunnels.txt").write_text("Oslo Rome:Oslo-Rome")
    run("new FILES --paths tunnels.txt")
    assert te_gym.load_task("task.yaml").scenario.paths.mask.sum() == 1
