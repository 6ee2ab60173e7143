import runpy

import pytest

import te_gym

from cases import ROOT

# Each example, with the task that it plays and a method that it must beat.
RIVALS = {
    "custom_method": ("Allocation-Demo-v0", "even-split"),
    "plain_gymnasium": ("CriticalFlow-Demo-v0", "random"),
    "shared_parameters": ("Allocation-Demo-v0", None),
    "stable_baselines": ("Allocation-Demo-v0", "even-split"),
}


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_an_example_runs_and_does_well(path, capsys):
    if "torch" in (text := path.read_text()) or "stable_baselines3" in text:
        pytest.importorskip("stable_baselines3")
    runpy.run_path(str(path), run_name="__main__")
    *start, score = (float(line.split()[-1]) for line in capsys.readouterr().out.splitlines())
    task, rival = RIVALS[path.stem]
    assert score > 0.01 + (te_gym.evaluate(task, rival).mean["score"] if rival else start[0])
