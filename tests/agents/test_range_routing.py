import csv
import math

import numpy as np
import pytest

import te_gym
from te_gym.errors import InputError
from te_gym.methods.context import context_for
from te_gym.methods.registry import installed_learner
from te_gym.methods.runs import train

import twin
from cases import RANGE_TASK

torch = pytest.importorskip("torch")

from te_gym.agents.dote.train import DOTETrainer  # noqa: E402
from te_gym.agents.larri.train import imitation_loss  # noqa: E402


def task_with(folder, text=RANGE_TASK):
    (folder / "task.yaml").write_text(text)
    return te_gym.load_task(folder / "task.yaml")


def curve(folder):
    return list(csv.DictReader((folder / "curve.csv").read_text().splitlines()))


@pytest.mark.parametrize(
    ("agent", "settings"),
    [
        ("larri", {"width": 16, "learning_rate": 0.01}),
        ("larri-tuned", {"width": 16, "learning_rate": 0.01, "imitation_steps": 50}),
        ("dote", {}),
        ("figret", {}),
    ],
)
def test_it_learns_to_beat_the_oblivious_routing(agent, settings, tmp_path):
    task = task_with(tmp_path)
    train(task, agent, tmp_path / "run", settings={"steps": 150, "validate_every": 50, **settings})
    learned, oblivious = (
        te_gym.evaluate(task, m).mean["score"] for m in (tmp_path / "run", "oblivious")
    )
    assert learned > oblivious + 0.02
    best = max(curve(tmp_path / "run"), key=lambda point: float(point["score"]))
    measured = te_gym.evaluate(task, tmp_path / "run", split="validation").mean["score"]
    assert measured == pytest.approx(float(best["model_score"] or best["score"]), abs=1e-5)


def test_a_forecast_beats_the_last_matrix_on_noisy_traffic(tmp_path):
    task = task_with(tmp_path, RANGE_TASK.replace("noise: 0.1", "noise: 0.4"))
    train(task, "tmp", tmp_path / "run", settings={"steps": 300, "learning_rate": 0.005})
    forecast, last = (te_gym.evaluate(task, m).mean["score"] for m in (tmp_path / "run", "smore"))
    assert forecast > last + 0.01


def test_training_stops_when_validation_does_and_stays_stopped(tmp_path):
    task, settings = (
        task_with(tmp_path),
        {"validate_every": 1, "patience": 2, "learning_rate": 1e-30},
    )
    for _ in range(2):
        train(task, "dote", tmp_path / "run", settings=settings)
        assert [point["step"] for point in curve(tmp_path / "run")] == ["1", "2", "3"]


def test_the_imitation_loss_is_the_divergence_plus_the_absolute_error():
    splits, target = torch.tensor([[[[0.5, 0.5, 0], [0, 0, 1]]], [[[1, 0, 0], [0, 0, 1]]]])
    weight = torch.tensor([[3.0, 1]])
    assert imitation_loss(splits, target, weight).item() == pytest.approx(
        0.75 * (math.log(2) + 1 / 3)
    )
    assert imitation_loss(target, target, weight).item() == 0


def test_figrets_loss_equals_its_twin_under_failures_and_a_long_horizon(tmp_path):
    task = task_with(
        tmp_path,
        RANGE_TASK.replace("history: 4", "history: 4, horizon: 2") + "failures: {links: 1}",
    )
    context, agent, scenario = (
        context_for(task, 0, "cpu"),
        installed_learner("figret"),
        task.scenario,
    )
    settings = agent.settings(**agent.defaults)
    trainer = DOTETrainer(context, settings, torch.device("cpu"))
    trainer.prepare()
    batch = trainer.training.take(np.array([3]))
    splits = trainer.forward(batch)[0].detach().numpy()
    mlus = [
        twin.simulate(scenario, scenario.demand(t), splits, "mlu", scenario.capacity(t)).mlu
        for t in (10, 11)
    ]
    deviation = np.std([scenario.demand(t) / scenario.unit for t in range(105)], axis=0)
    expected = np.log(mlus).mean() + 0.03 * np.log(np.mean(deviation * splits.max(axis=1)))
    assert trainer.batch_loss(batch, 1, None).item() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("agent", ["dote", "tmp"])
def test_a_model_of_a_fixed_history_refuses_another(agent, tmp_path):
    task = task_with(tmp_path)
    train(task, agent, tmp_path / "run", settings={"steps": 1})
    with pytest.raises(InputError, match="reads 4 matrices, not 5"):
        te_gym.evaluate(task, tmp_path / "run", options={"history": 5})
