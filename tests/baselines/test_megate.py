import itertools
from importlib.util import find_spec

import numpy as np
import pytest

import te_gym
from te_gym.envs import EndpointEnv
from te_gym.errors import InputError
from te_gym.methods.registry import installed_method
from te_gym.oracles.bottlenecks import best_vertex

import twin
from cases import ROOT, SEEDS, diamond_flows, flow_scenario, needs_data, random_scenario
from published import result_of, tasks_of


def played(name, scenario, step=0):
    context = te_gym.Context("", "Endpoint-v0", scenario, {"weights": (4, 2, 1)}, 0, "cpu")
    env = EndpointEnv(scenario, split="all")
    action = installed_method(name)(context)(env.reset(options={"index": step})[0])
    assert action in env.action_space
    return action, env.step(action)[-1]


@pytest.mark.parametrize("name", ["megate", "megate-ascent", "megate-teal", "first-fit"])
@pytest.mark.parametrize("seed", range(24))
def test_no_link_is_overloaded_and_no_flow_is_split(seed, name):
    if name == "megate-teal" and (seed % 4 != 2 or not find_spec("torch")):
        name = "megate"  # the shipped weights take 4 tunnels a pair
    scenario = flow_scenario(seed, unit=7.0**seed)
    action, info = played(name, scenario, 1)
    flows, load = scenario.traffic, np.zeros(scenario.network.num_links)
    for i in np.flatnonzero(action):
        load[scenario.paths.links((flows.src[i], flows.dst[i]), action[i] - 1)] += flows.volume(1)[
            i
        ]
    assert (load <= scenario.capacity(1)).all()
    assert info["satisfied"] + info["rejected"] == pytest.approx(1)
    assert info["score"] > 0.5


@pytest.mark.parametrize("seed", SEEDS)
def test_the_program_between_sites_is_optimal_and_splits_few_pairs(seed):
    scenario = random_scenario(seed)
    demand, capacity = scenario.demand(0), scenario.capacity(0)
    splits = best_vertex(scenario.paths, 1.0 * scenario.paths.mask, demand, capacity)
    assert (scenario.paths.load(splits * demand[:, None]) <= capacity + 1e-6).all()
    assert demand @ splits.sum(axis=1) == pytest.approx(
        twin.optimum(scenario, demand, "flow", capacity)
    )
    assert ((splits > 1e-9) & (splits < 1 - 1e-9)).any(axis=1).sum() <= len(capacity)


@pytest.mark.parametrize("seed", range(6))
def test_milp_equals_trying_every_assignment(seed):
    random = np.random.default_rng(seed)
    volume, qos = random.uniform(0.5, 5, 7), random.integers(1, 4, 7)
    every = np.array(list(itertools.product(range(3), repeat=7)))
    fits = ((every == 1) @ volume <= 10) & ((every == 2) @ volume <= 4)
    best = ((every[fits] > 0) @ (volume * np.array([4, 2, 1])[qos - 1])).max()
    info = played("milp", diamond_flows(volume, qos))[1]
    assert info["score"] * info["optimum"] == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("name", ["megate", "first-fit", "milp"])
@pytest.mark.parametrize("unit", [1, 0.1, 3e9])
def test_round_figures_that_just_fit_are_all_admitted(name, unit):
    network = te_gym.Network([0, 1], [1, 2], np.array([10, 11]) * unit)
    flows = te_gym.traffic.Flows(network, [0] * 3, [2] * 3, np.array([6, 3, 1]) * unit)
    assert played(name, te_gym.Scenario(network, flows))[1]["score"] == pytest.approx(1)


def test_class_1_gets_the_short_tunnel_and_hash_ignores_class():
    scenario = diamond_flows(np.full(1400, 0.01), np.arange(1400) % 2 * 2 + 1)
    ours, theirs = (played(name, scenario)[1] for name in ("megate", "hash"))
    assert (ours["latency_1"], ours["score"]) == pytest.approx((2, 1))
    assert theirs["latency_1"] == pytest.approx((10 * 2 + 4 * 4) / 14, rel=0.05)


def test_the_path_term_fills_the_short_tunnel_first():
    info = played("milp-paper", diamond_flows(np.ones(12), np.ones(12, int)))[1]
    assert (info["score"], info["latency_1"]) == pytest.approx((1, (10 * 2 + 2 * 4) / 12))


@pytest.mark.parametrize("name", ["lp-all", "ncflow"])
def test_a_rival_hashes_flows_onto_its_splits_and_rejects_the_rest(name):
    """Of 20, the two tunnels take 10 and 4."""
    action, _ = played(name, diamond_flows(np.full(4000, 0.005)))
    assert np.bincount(action) / 4000 == pytest.approx([0.3, 0.5, 0.2], abs=0.025)


def test_milp_refuses_a_large_case():
    with pytest.raises(InputError, match="up to 5,000 flows, not 5,001"):
        played("milp", diamond_flows(np.ones(5001)))


@needs_data
@pytest.mark.parametrize("name", ["B4", "Deltacom"])
def test_with_one_class_megate_is_near_the_optimum(name, tmp_path):
    text = (ROOT / f"envs_configs/Endpoint-{name}-v0.yaml").read_text()
    (task := tmp_path / "one.yaml").write_text(
        text.replace("  flows:", "  mix: [1, 0, 0]\n  flows:")
    )
    score = te_gym.evaluate(task, "megate", steps=50 if name == "B4" else 1).mean["score"]
    assert score >= (0.995 if name == "B4" else 0.99)  # of a bound that `milp` cannot pass


@needs_data
@pytest.mark.parametrize("method", ["megate", "hash", "first-fit"])
def test_results_repeat_on_b4(method):
    found, published = (
        te_gym.evaluate("Endpoint-B4-v0", method),
        result_of("Endpoint-B4-v0", method),
    )
    assert found.mean["score"] == pytest.approx(published.mean["score"], abs=2e-3)


@pytest.mark.parametrize("task", tasks_of("Endpoint-v0"))
def test_in_the_published_results_megate_beats_hash_and_first_fit(task):
    ours, hashed, fitted = (result_of(task, name) for name in ("megate", "hash", "first-fit"))
    assert ours.mean["score"] > max(hashed.mean["score"], fitted.mean["score"])
    assert ours.mean["latency_1"] < hashed.mean["latency_1"]
    assert ours.max["mlu"] <= 1
