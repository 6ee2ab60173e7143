import numpy as np
import pytest

import te_gym
from te_gym.cli import main
from te_gym.errors import InputError
from te_gym.methods import targets
from te_gym.methods.context import context_for
from te_gym.oracles import ranges

from cases import RANGE_TASK


@pytest.fixture
def task(tmp_path):
    (tmp_path / "task.yaml").write_text(RANGE_TASK.replace("steps: 150", "steps: 20"))
    return tmp_path / "task.yaml"


def test_processes_and_the_environment_give_the_same_targets(task, tmp_path, monkeypatch):
    monkeypatch.setattr(targets, "_WORTH_A_PROCESS", 1)
    found = te_gym.range_targets(task, workers=2)
    monkeypatch.setenv("TE_GYM_CACHE", str(tmp_path / "another"))
    env = context_for(te_gym.load_task(task), 0, "cpu").make_env(objective="range").unwrapped
    assert len(found.splits) == 14 - 4
    for index, splits in enumerate(found.splits):
        observation, _ = env.reset(options={"index": index})
        assert (observation["history"] == found.history[index]).all()
        assert (env.target().astype(np.float32) == splits).all()
        assert env.step(splits)[-1]["range_ratio"] == pytest.approx(found.ratio[index])


def test_an_interrupted_labelling_goes_on_where_it_stopped(task, cold_cache, monkeypatch, capsys):
    real, solved = ranges._solve, []

    def counted(paths, span, *rest):
        solved.append(span.low.any())
        if sum(solved) == 5 and solved[-1]:
            raise KeyboardInterrupt
        return real(paths, span, *rest)

    monkeypatch.setattr(ranges, "_solve", counted)
    with pytest.raises(KeyboardInterrupt):
        te_gym.range_targets(task)
    with pytest.raises(SystemExit, match="0"):
        main(["data", "targets", str(task)])
    assert sum(solved) == 10 + 2 + 1  # both splits, and the one that was cut short
    assert "validation: 2 targets" in capsys.readouterr().out


def test_they_make_a_torch_dataset(task):
    torch = pytest.importorskip("torch")
    from te_gym.agents import to_dataset

    found = te_gym.range_targets(task, "validation")
    history, capacity, splits = next(iter(torch.utils.data.DataLoader(to_dataset(found), 2)))
    assert (history.shape, capacity.shape) == ((2, 4, 56), (2, 22))
    assert (splits.numpy() == found.splits).all()


@pytest.mark.parametrize("split", ["test", "all"])
def test_there_are_none_for_the_test_split_or_another_environment(task, small_task, split):
    with pytest.raises(InputError, match="train and validation only"):
        te_gym.range_targets(task, split)
    with pytest.raises(InputError, match="not for Allocation-v0"):
        te_gym.range_targets(small_task)
