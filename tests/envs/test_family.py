import json
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
import yaml

import te_gym
from te_gym.errors import InputError
from te_gym.methods.runs import train
from te_gym.results.verification import verify

import twin
import zoo
from cases import ROOT

TASK = """\
environment: {}-v0
family:
  train: [sndlib/polska, topozoo/Netrail]
  validation: [topozoo/Heanet]
  test: [topozoo/Epoch, topozoo/Sprint]
  capacities: [1, 3]
  draws: 2
core: true
traffic: {{model: bursty, steps: 16}}
failures: {{links: [0, 1], hold: 16, keep_connected: true}}
options: {}
"""
OPTIONS = {"Allocation": "{objective: mlu}", "RangeRouting": "{history: 4}", "Local": "{}"}


def written(folder, environment="Allocation", change=("", "")):
    (folder / "family.yaml").write_text(
        TASK.format(environment, OPTIONS[environment]).replace(*change)
    )
    return te_gym.load_task(folder / "family.yaml")


def test_the_zoo_follows_its_recipe():
    listed = yaml.safe_load((ROOT / "envs_configs/families/zoo.yaml").read_text())
    assert {split: listed[split] for split in ("train", "validation", "test")} == zoo.zoo()
    assert len(listed["train"]) >= 50
    assert len(listed["test"]) >= 15


def test_the_observation_alone_gives_the_mlu_and_padding_counts_for_nothing(tmp_path):
    task, random, sizes = written(tmp_path), np.random.default_rng(0), set()
    env = gym.make("TEGym/Allocation-v0", scenario=task.family, split="all", **task.options)
    for seed in range(16):
        seen, info = env.reset(seed=seed)
        scenario, action = env.unwrapped.scenario, random.random(env.action_space.shape)
        sizes.add(scenario.network.num_nodes)
        shares = action * seen["path_mask"]
        flow = shares / shares.sum(1, keepdims=True).clip(1e-30) * seen["demand"][:, None]
        load, hops = np.zeros(len(seen["capacity"])), seen["path_links"]
        for pair, slot, hop in np.argwhere(hops >= 0):
            load[hops[pair, slot, hop]] += flow[pair, slot]
        up, step = seen["capacity"] > 0, env.unwrapped.steps[info["index"]]
        mlu = (load[up] / seen["capacity"][up]).max()
        best = twin.optimum(scenario, scenario.demand(step), "mlu", scenario.capacity(step))
        assert env.step(action)[1] == pytest.approx(best / mlu, rel=1e-5)
        starts = hops[:, 0, 0] >= 0
        assert (seen["link_ends"][hops[starts, 0, 0], 0] == task.family.pairs[starts, 0]).all()
        assert seen["link_mask"].sum() == scenario.network.num_links
    assert len(sizes) > 2


def test_an_episode_stays_on_one_network(tmp_path):
    env = gym.make("TEGym/Local-v0", scenario=written(tmp_path, "Local").family, episode_length=99)
    first, _ = env.reset(options={"index": 13})
    for expected in (False, False, True):
        seen, _, _, truncated, _ = env.step(env.action_space.sample())
        assert truncated == expected
        assert (seen["link_ends"] == first["link_ends"]).all()


@pytest.mark.parametrize("environment", OPTIONS)
def test_a_method_never_sees_a_test_networks_traffic_and_its_actions_verify(tmp_path, environment):
    task, built = written(tmp_path, environment), []

    def method(context):
        built.append(context)
        return lambda _seen: 1.0 * context.scenario.paths.mask

    result = te_gym.evaluate(task, method, out=tmp_path / "r.json")
    assert verify(tmp_path / "r.json", tmp_path / "family.yaml") == "its actions"
    assert len(built) == 2
    for i, context in enumerate(built):
        real, given = task.family.scenario("test", i), context.scenario
        assert all((real.capacity(5) == given.capacity(t)).all() for t in (0, 16, 500))
        assert not np.isin(real.demand(5), np.array(given.traffic)).any()
        assert context.family.size("test") == 0
    for form in ({"flat": True}, {"flat": True, "agents": "source"}):
        shape = len(task.family.pairs) * 4 // (task.family.num_nodes if len(form) > 1 else 1)
        zeros = te_gym.from_policy(lambda _seen, n=shape: np.zeros(n), "zeros", **form)
        assert te_gym.evaluate(task, zeros).mean == pytest.approx(result.mean)


def test_one_graph_under_two_names_is_refused(tmp_path):
    text = "topozoo/Heanet]\n  test: [topozoo/Epoch", "topozoo/Marwan]\n  test: [topozoo/Gambia"
    with pytest.raises(InputError, match="Marwan in validation and topozoo/Gambia in test are the"):
        _ = written(tmp_path, change=text).family


def test_what_needs_one_network_says_so(tmp_path, te):
    with pytest.raises(InputError, match="no training split for a temporal"):
        written(tmp_path, change=("core: true", "perturbation: {temporal: 2}"))
    with pytest.raises(InputError, match="targets are for one network"):
        te_gym.range_targets(written(tmp_path, "RangeRouting"))
    (warning,) = json.loads(te("inspect", "family.yaml", "--json"))["warnings"][-1:]
    assert "first training network of a Family(4 train, 1 validation, 2 test" in warning


def test_whatever_is_drawn_moves_the_fingerprint(tmp_path):
    changes = [
        ("", ""),
        ("[1, 3]", "[1, 4]"),
        ("draws: 2", "draws: 3"),
        ("Sprint", "Nsfnet"),
        ("[0, 1]", "0"),
    ]
    assert len({written(tmp_path, change=one).fingerprint for one in changes}) == len(changes)


@pytest.mark.parametrize(
    ("environment", "agent", "settings"),
    [
        ("Allocation", "load-gnn", {"steps": 2}),
        ("Allocation", "ppo", {"steps": 16, "num_envs": 2, "batch_size": 8, "validate_on": 2}),
        ("RangeRouting", "ppo", {"steps": 16, "num_envs": 2, "batch_size": 8, "validate_on": 2}),
        ("Local", "generalist", {"steps": 2}),
        ("Local", "ippo", {"steps": 16, "num_envs": 2, "validate_on": 2, "episode_length": 3}),
        ("Local", "mappo", {"steps": 16, "num_envs": 2, "validate_on": 2, "episode_length": 3}),
    ],
)
def test_an_agent_trains_on_a_family_and_plays_its_test_networks(
    tmp_path, environment, agent, settings
):
    pytest.importorskip("stable_baselines3")
    task = written(tmp_path, environment)
    train(task, agent, tmp_path / "run", settings=settings)
    result = te_gym.evaluate(task, tmp_path / "run", out=tmp_path / "r.json")
    assert (result.marks, result.training.steps) == ((), settings["steps"])
    assert verify(tmp_path / "r.json", tmp_path / "family.yaml") == f"its weights, in {agent}"


def test_the_graph_policy_acts_alike_with_and_without_padding(tmp_path):
    torch = pytest.importorskip("torch")
    from te_gym.agents.sb3.graph import GraphActor
    from te_gym.envs.forms.padding import Padding
    from te_gym.methods.context import context_for

    task = written(tmp_path)
    context, other = context_for(task, 0, "cpu"), task.family.scenario("test", 1)
    actor = GraphActor(context, 2, 8)
    own = [
        (Padding(task.family, one), te_gym.envs.AllocationEnv(one, split="all").reset(seed=0)[0])
        for one in (other, context.scenario)
    ]
    padded = [padding.observation(seen) for padding, seen in own]
    both = actor(
        {key: torch.tensor(np.array([x[key] for x in padded])).float() for key in padded[0]}
    )
    actor.read = GraphActor(replace(context, scenario=other), 2, 8).read
    alone = actor({key: torch.tensor(part[None]) for key, part in own[0][1].items()})
    mask = other.paths.mask
    ours = own[0][0].action(both[0].detach().view(-1, 4).numpy())
    assert ours[mask] == pytest.approx(alone.detach().view(-1, 4).numpy()[mask], abs=1e-4)


def test_a_model_of_one_network_is_refused(tmp_path):
    pytest.importorskip("torch")
    with pytest.raises(InputError, match=r"fits one network, and family\.yaml has many"):
        train(written(tmp_path, "RangeRouting"), "dote", tmp_path / "run")
