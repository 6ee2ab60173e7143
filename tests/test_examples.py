import runpy
from pathlib import Path

import pytest

import te_gym

import interop
from cases import ROOT

# Each example, with the task that it plays and a method that it must beat.
RIVALS = {
    "custom_method": ("Allocation-Demo-v0", "even-split"),
    "plain_gymnasium": ("CriticalFlow-Demo-v0", "random"),
    "shared_parameters": ("Allocation-Demo-v0", None),
    "stable_baselines": ("Allocation-Demo-v0", "even-split"),
}


@pytest.mark.parametrize("name", RIVALS)
def test_an_example_runs_and_does_well(name, capsys, te):
    path = ROOT / f"examples/{name}.py"
    if "torch" in (text := path.read_text()) or "stable_baselines3" in text:
        pytest.importorskip("stable_baselines3")
    runpy.run_path(str(path), run_name="__main__")
    *start, score = (float(line.split()[-1]) for line in capsys.readouterr().out.splitlines())
    task, rival = RIVALS[name]
    assert score > 0.01 + (te_gym.evaluate(task, rival).mean["score"] if rival else start[0])
    if "result.save" in text:
        assert "verified from its actions" in te("verify", *Path().glob("runs/*.json"))


def test_every_other_example_is_run_by_the_script_and_is_in_the_manual():
    scripted = {library.example for library in interop.LIBRARIES.values()}
    names = {path.stem for path in ROOT.glob("examples/*.py")}
    assert names == {*RIVALS, *scripted, "local_ray"}
    page = (ROOT / "docs/how-to/libraries.md").read_text()
    assert all(f"examples/{name}.py" in page for name in names)
    assert all((ROOT / test.partition("::")[0]).exists() for test in interop.QUICK_TESTS)
