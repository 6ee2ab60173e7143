"""`generalist` and its rival: what they are trained on, and what their decisions may depend on."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from safetensors.numpy import load_file

import te_gym
from te_gym import Failures, Network, Scenario
from te_gym.errors import InputError
from te_gym.methods import installed_method
from te_gym.methods.runs import train
from te_gym.tasks.families import same_graph

from cases import OBJECTIVES, TASKS

torch = pytest.importorskip("torch")

from te_gym.agents.generalist import generalist, generated  # noqa: E402
from te_gym.agents.generalist.allocation import Allocation  # noqa: E402
from te_gym.agents.generalist.train import GeneralistTrainer  # noqa: E402

PROBLEMS = [
    *(("Allocation-v0", {"objective": objective}) for objective in OBJECTIVES),
    ("RangeRouting-v0", {"history": 3}),
    ("CriticalFlow-v0", {"max_flows": 9, "default_routing": "ecmp"}),
    ("Local-v0", {"delay": 2}),
]
CASES = [("generalist", *problem) for problem in PROBLEMS] + [("harp", *PROBLEMS[2])]
each_case = pytest.mark.parametrize(("name", "environment", "options"), CASES, ids=str)


def awkward(seed=0, unit=1.0, shuffle=False):
    """Missing slots, silent pairs, a node on a stalk, and no two paths of equal length."""
    random = np.random.default_rng(seed)
    ends = np.array([(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0), (0, 3), (1, 4), (5, 6)])
    (src, dst), links = np.r_[ends, ends[:, ::-1]].T, 2 * len(ends)
    capacity, weight = random.uniform(1, 4, links), random.uniform(1, 2, links)
    traffic = random.lognormal(-1.5, 1, (12, 7, 7)) * (random.random((7, 7)) > 0.2)
    node, link = (random.permutation(n) if shuffle else np.arange(n) for n in (7, links))
    network = Network(node[src][link], node[dst][link], unit * capacity[link], weight[link])
    back = np.argsort(node)
    return Scenario(network, unit * traffic[:, back][:, :, back], k=5)


def rewards(name, environment, options, scenario):
    options = te_gym.envs.find_environment(environment).options(**options).model_dump()
    context = te_gym.Context("mine", environment, scenario, options, 0, "cpu")
    env, policy = (
        context.make_env(split="all", episode_length=None),
        installed_method(name)(context),
    )
    observation, _ = env.reset(options={"index": 0})
    found = []
    for _ in range(6):
        observation, reward, *_ = env.step(policy(observation))
        found.append(reward)
    return np.array(found)


@each_case
def test_scores_depend_on_neither_the_unit_nor_the_order_of_nodes_and_links(
    name, environment, options
):
    plain = rewards(name, environment, options, awkward())
    others = [awkward(unit=1e9), awkward(unit=3e-7)]
    for other in others + [awkward(shuffle=True)] * (environment != "CriticalFlow-v0"):
        np.testing.assert_allclose(rewards(name, environment, options, other), plain, atol=2e-3)


def test_in_critical_flow_the_bids_do_not_depend_on_the_order(monkeypatch):
    """The environment's program does, where routings tie. So any method's rewards do, too."""
    bids = []

    def highest(_trials, made, _penalty):
        bids.append(np.sort(made))
        return made > bids[-1][-5]

    monkeypatch.setattr("te_gym.agents.generalist.trials.Trials.best", highest)
    for shuffle in False, True:
        rewards("generalist", *PROBLEMS[4], awkward(shuffle=shuffle))
    np.testing.assert_allclose(bids[:6], bids[6:], atol=2e-3)
    assert np.ptp(bids) > 0.9


@each_case
def test_it_copes_with_cut_off_nodes_and_with_no_traffic(name, environment, options):
    scenario = awkward().with_failures(Failures(3, seed=1))
    assert (rewards(name, environment, options, scenario) > 0.4).all()
    silent = scenario.with_traffic(np.zeros((12, 7, 7)))
    assert (rewards(name, environment, options, silent) == 1).all()


@pytest.mark.parametrize(("objective", "failures"), list(product(OBJECTIVES, [0, 3])))
def test_the_compiled_rounds_equal_the_model(objective, failures, small_tiles):
    scenario = awkward(1).with_failures(Failures(failures, seed=1))
    ground = Allocation(scenario, {"objective": objective, "penalty": 0.1}, torch.device("cpu"))
    torch.manual_seed(0)
    model = ground.model(16).requires_grad_(False)
    for weights in model.parameters():
        weights.normal_(0, 0.3)
    for step in range(3):
        seen = {"demand": scenario.demand(step), "capacity": scenario.capacity(step)}
        sent = (scenario.paths.bottleneck(seen["capacity"]) > 0).any(axis=1)
        fast, plain = ground.policy(model, 6)(seen), ground.decide(model, 6, seen)
        np.testing.assert_allclose(fast[sent], plain[sent], atol=2e-4)
        assert np.ptp(plain[sent]) > 0.5


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_more_rounds_come_closer_to_the_optimum(objective, tmp_path):
    path = tmp_path / "task.yaml"
    path.write_text(
        "environment: Allocation-v0\nnetwork: sndlib/nobel-us\nk: 3\npaths: disjoint\n"
        "traffic: {model: volatile, steps: 60}\nload: {mlu: 2}\n"
        f"options: {{objective: {objective}}}"
    )
    task, scores = te_gym.load_task(path), []
    for rounds in 4, 96:
        train(task, "generalist", tmp_path / str(rounds), settings={"steps": 0, "rounds": rounds})
        scores.append(te_gym.evaluate(task, tmp_path / str(rounds)).mean["score"])
    assert scores[0] < te_gym.evaluate(task, "generalist").mean["score"] < scores[1]
    assert scores[1] > 0.995


@pytest.mark.parametrize("task", TASKS)
def test_no_tasks_network_is_among_the_generated_ones(task):
    """The large tasks have more nodes than any of them."""
    loaded = te_gym.load_task(task)
    family = loaded.family
    own = (
        [family.scenario("test", i) for i in range(family.size("test"))]
        if family
        else [loaded.scenario]
    )
    for split, count in generated.SIZES.items():
        for index, scenario in product(range(count), own):
            assert not same_graph(generated.network(split, index), scenario.network)


@each_case
@pytest.mark.parametrize("pretrain", [True, False])
def test_training_resumes_to_the_same_weights(
    name, environment, options, pretrain, tmp_path, monkeypatch
):
    """Pretraining is given other traffic the second time, which it must not look at."""
    monkeypatch.setattr(generated, "SIZES", {"train": 2, "validation": 1})
    agent, options = (
        installed_method(name),
        te_gym.envs.find_environment(environment).options(**options),
    )
    context = te_gym.Context("mine", environment, awkward(), options.model_dump(), 0, "cpu")
    brief = {"pretrain": pretrain, "steps": 2, "validate_every": 1, "validate_on": 1, "rounds": 2}
    settings = agent.complete(context, brief)
    agent.train(context, tmp_path / "whole", settings)
    context = replace(context, scenario=awkward(1)) if pretrain else context
    with monkeypatch.context() as stopping:
        stopping.setattr(agent.settings, "is_over", lambda _, scores: len(scores) == 2)
        agent.train(context, tmp_path / "parts", settings)
    agent.train(context, tmp_path / "parts", settings)
    whole, parts = (
        load_file(tmp_path / run / "checkpoint.safetensors") for run in ("whole", "parts")
    )
    assert all((whole[key] == parts[key]).all() for key in whole)
    assert any(whole[key].any() for key in whole if key.endswith("exp_avg"))


def test_training_stays_on_its_device():
    """The meta device refuses any tensor from another, and any wait for a number."""
    for _, environment, options in CASES[:4] + CASES[5:6]:
        options = te_gym.envs.find_environment(environment).options(**options).model_dump()
        context = te_gym.Context("mine", environment, awkward(), options, 0, "cpu")
        settings = generalist.settings(**generalist.complete(context, {"rounds": 2}))
        trainer = GeneralistTrainer(context, settings, torch.device("meta"))
        trainer.prepare()
        assert trainer.loss(1, np.random.default_rng(0))[0].device.type == "meta"


def test_it_stays_put_where_moving_costs_more_than_it_can_gain():
    dear = {"max_flows": 9, "default_routing": "ecmp", "penalty_below": 1e3, "penalty_above": 1e3}
    assert (rewards("generalist", "CriticalFlow-v0", dear, awkward()) > 0).all()


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("harp", {}, "harp is for the objective mlu"),
        ("generalist", {"width": 32}, "another width needs pretrain=true"),
        ("generalist", {"pretrain": True, "start": "Allocation-flow"}, "takes no start"),
    ],
)
def test_what_it_cannot_do_is_refused_before_a_run_is_made(name, settings, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        train(te_gym.load_task("Allocation-Demo-v0"), name, tmp_path / "run", settings=settings)
    assert not (tmp_path / "run").exists()
