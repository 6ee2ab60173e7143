from itertools import permutations

import numpy as np
import pytest

import te_gym
from te_gym.errors import InputError, TEGymError
from te_gym.methods.runs import train

from cases import CRITICAL_TASK

torch = pytest.importorskip("torch")

from te_gym.agents.flexdate import flexdate_paper  # noqa: E402
from te_gym.agents.flexdate.model import FlexDATE, Outputs  # noqa: E402
from te_gym.agents.flexdate.train import actor_critic_loss, sample  # noqa: E402
from te_gym.agents.nn import AttentionEncoder  # noqa: E402

BRIEF = {"steps": 2, "actors": 2}


def task_with(folder, extra="", text=CRITICAL_TASK):
    (folder / "task.yaml").write_text(text + extra)
    return te_gym.load_task(folder / "task.yaml")


def test_it_learns_to_beat_the_largest_flows_and_copes_with_failures(tmp_path):
    task = task_with(tmp_path)
    train(task, "flexdate", tmp_path / "run", settings={"steps": 200, "validate_every": 50})
    train(task, "flexdate", tmp_path / "start", settings={"steps": 1})
    learned, *others = (
        te_gym.evaluate(task, method).mean["reward"]
        for method in (tmp_path / "run", tmp_path / "start", "top-k")
    )
    assert learned > max(others) + 0.005
    broken = task_with(tmp_path, "failures: {links: 2}")
    learned, random = (
        te_gym.evaluate(broken, m).mean["score"] for m in (tmp_path / "run", "random")
    )
    assert learned > random


def test_flows_are_drawn_without_replacement_in_proportion():
    chance = np.array([0.5, 0.3, 0.15, 0.05])
    two = np.array([[-50.0, 0, -50]])
    counts, chosen = sample(two, np.log(chance)[None], 40_000, np.random.default_rng(0))
    assert (counts == 2).all()
    assert (chosen.sum(-1) == 2).all()
    expected = np.zeros(4)
    for first, second in permutations(range(4), 2):
        expected[[first, second]] += chance[first] * chance[second] / (1 - chance[first])
    np.testing.assert_allclose(chosen[0].mean(0), expected, atol=0.01)


def test_the_gradient_is_that_of_equations_6_to_8():
    """With even logits, raising one adds 1 to its own log-probability, less its share of all."""
    outputs = Outputs(*(torch.zeros(size, requires_grad=True) for size in [(1, 2), (1, 4), (1,)]))
    chosen, reward = torch.tensor([[[1.0, 1, 0, 0]]]), torch.tensor([[0.8]])
    actor_critic_loss(outputs, torch.tensor([[2]]), chosen, reward, 0.1).backward()
    ascent = [(-part.grad).flatten().tolist() for part in outputs]
    assert ascent == [pytest.approx(x) for x in ([-0.4, 0.4], [0.4, 0.4, -0.4, -0.4], [1.6])]


def test_a_node_hears_only_over_links_that_are_up():
    line = te_gym.Network([0, 1, 1, 2], [1, 0, 2, 1], 1)
    encoder, nodes = AttentionEncoder(line, 8, 2, None), torch.randn(2, 3, 8, requires_grad=True)
    up = torch.tensor([[True] * 4, [True, True, False, False]])
    encoder(nodes, up)[:, 0, 0].sum().backward()
    assert nodes.grad.abs().sum(-1).gt(0).tolist() == [[True] * 3, [True, True, False]]


def test_the_papers_form_has_the_papers_sizes():
    scenario = te_gym.load_scenario("sndlib/abilene")
    model = FlexDATE(scenario, 40, flexdate_paper.settings(**flexdate_paper.defaults))
    assert len(model.encoder.layers) == 5
    assert model.encoder.layers[0].attend.heads == 8
    assert model.encoder.layers[0].feed[0].weight.shape == (256, 64)
    heads = model.k_net, model.cf_net, model.critic
    assert [tuple(head[-1].weight.shape) for head in heads] == [(40, 128), (132, 128), (1, 128)]


@pytest.mark.parametrize(
    ("agent", "marks", "flows"),
    [
        ("flexdate-paper", (), range(1, 11)),
        ("date", ("off-path", "over-budget"), [26]),
        ("date-or", ("over-budget",), [26]),
    ],
)
def test_each_configuration_trains_and_plays_by_its_own_rules(agent, marks, flows, tmp_path):
    task = task_with(tmp_path)
    train(task, agent, tmp_path / "run", settings=BRIEF)
    result = te_gym.evaluate(task, tmp_path / "run")
    assert result.marks == marks
    assert result.min["critical_flows"] in flows
    assert result.max["critical_flows"] in flows


def test_weights_serve_another_budget_but_no_other_paths(tmp_path):
    train(task_with(tmp_path), "flexdate", tmp_path / "run", settings=BRIEF)
    tighter = task_with(tmp_path, text=CRITICAL_TASK.replace("max_flows: 10", "max_flows: 3"))
    assert te_gym.evaluate(tighter, tmp_path / "run").max["critical_flows"] == 3
    with pytest.raises(InputError, match=r"only fits the links and paths of task\.yaml"):
        te_gym.evaluate(task_with(tmp_path, "path_seed: 1"), tmp_path / "run")


def test_bad_settings_and_divergence_are_short_errors(tmp_path, small_task):
    task = task_with(tmp_path)
    with pytest.raises(InputError, match="width 30 is not a multiple of 4"):
        train(task, "flexdate", tmp_path / "run", settings={"width": 30})
    with pytest.raises(InputError, match="flexdate is a method for CriticalFlow-v0"):
        train(te_gym.load_task(small_task), "flexdate", tmp_path / "run")
    with pytest.raises(TEGymError, match="diverged"):
        train(task, "flexdate", tmp_path / "run", settings={"steps": 9, "learning_rate": 1e30})
