import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from scipy.optimize import linprog

import te_gym
from te_gym import simulation
from te_gym.envs import (
    AllocationEnv,
    ConfigurationPull,
    EndpointEnv,
    EndpointVectorEnv,
    SiteLevel,
    VectorSiteLevel,
)
from te_gym.errors import InputError
from te_gym.oracles import by_class, on_paths
from te_gym.simulation import packing

import twin
from cases import SEEDS, diamond, diamond_flows, flow_scenario, random_action


def tunnels_of(scenario):
    """For each flow, its tunnels as lists of links."""
    paths = dict(zip(map(tuple, scenario.pairs.tolist()), twin.paths_of(scenario), strict=True))
    return [paths[ends] for ends in zip(scenario.traffic.src, scenario.traffic.dst, strict=True)]


def plain_delivery(scenario, step, action):
    """Flow by flow: what arrives, and over what length."""
    flows, capacity = scenario.traffic, scenario.capacity(step)
    volume, left = flows.volume(step), capacity.copy()
    arrives, length = np.zeros((2, len(volume)))
    taken = [
        own[t - 1] if 0 < t <= len(own) else None
        for own, t in zip(tunnels_of(scenario), action, strict=True)
    ]
    for qos in (1, 2, 3):
        sent = [
            i
            for i, path in enumerate(taken)
            if flows.qos[i] == qos and path and capacity[path].all()
        ]
        load = np.zeros(len(left))
        for i in sent:
            load[taken[i]] += volume[i]
        for i in sent:
            arrives[i] = volume[i] * min(min(1, left[e] / (load[e] or 1)) for e in taken[i])
            length[i] = scenario.network.weight[taken[i]].sum()
        left = np.maximum(left - load, 0)
    return arrives, length


def plain_bound(scenario, step, worth):
    """The program with a variable for each flow and tunnel."""
    volume, capacity = scenario.traffic.volume(step), scenario.capacity(step)
    columns = [(i, path) for i, own in enumerate(tunnels_of(scenario)) for path in own]
    rows = np.zeros((len(volume) + len(capacity), len(columns)))
    for column, (i, path) in enumerate(columns):
        rows[[i, *(len(volume) + link for link in path)], column] = 1
    return -linprog([-worth[i] for i, _ in columns], rows, np.append(volume, capacity)).fun


def stepped(scenario, action, index=0, **options):
    env = EndpointEnv(scenario, split="all", **options)
    env.reset(options={"index": index})
    return env.step(action)[-1]


def random_tunnels(scenario, random):
    return random.integers(scenario.paths.mask.shape[1] + 1, size=len(scenario.traffic.src))


@pytest.mark.parametrize("seed", SEEDS)
def test_it_agrees_with_a_plain_twin_in_any_unit(seed):
    scenario = flow_scenario(seed)
    action, qos = random_tunnels(scenario, np.random.default_rng(seed)), scenario.traffic.qos
    (arrives, length), worth = plain_delivery(scenario, 1, action), np.array([5, 2, 1])[qos - 1]
    info, volume = stepped(scenario, action, 1, weights=(5, 2, 1)), scenario.traffic.volume(1)
    assert info["score"] == pytest.approx(worth @ arrives / plain_bound(scenario, 1, worth))
    assert info["rejected"] == pytest.approx(volume[action == 0].sum() / volume.sum())
    for level in (1, 2, 3):
        own = arrives * (qos == level)
        assert info[f"satisfied_{level}"] == pytest.approx(own.sum() / volume[qos == level].sum())
        assert info[f"latency_{level}"] == pytest.approx(own @ length / (own.sum() or 1))
    scaled = stepped(flow_scenario(seed, 1e9 / 7), action, 1, weights=(5, 2, 1))
    assert scaled == pytest.approx(
        info | {"optimum": info["optimum"] * 1e9 / 7}, rel=1e-9, abs=1e-9
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_first_order_bound_holds_the_weighted_optimum(seed, small_tiles, monkeypatch):
    monkeypatch.setattr(on_paths, "_MANY_PATHS", 0)
    by_class._oracle.cache_clear()
    scenario = flow_scenario(seed)
    best = plain_bound(scenario, 0, np.array([4, 2, 1])[scenario.traffic.qos - 1])
    assert best * (1 - 1e-9) <= stepped(scenario, np.ones(150))["optimum"] <= best / 0.999


@pytest.mark.parametrize(
    ("action", "delivered"),
    [
        ([1, 1, 1], 4 * 6 + 2 * 4),
        ([1, 1, 2], 4 * 6 + 2 * 4 + 4),
        ([0, 1, 2], 2 * 8 + 4),
        ([3, 3, 3], 0),
    ],
)
def test_worked_example(action, delivered):
    """Tunnels of 10 and 4. At best, classes 1 and 2 take all of both."""
    info = stepped(diamond_flows([6, 8, 5], [1, 2, 3]), action)
    assert (info["optimum"], info["score"]) == pytest.approx((40, delivered / 40))


def test_no_volume_scores_1_and_no_oracle_scores_the_weighted_share():
    assert stepped(diamond_flows([0.0]), [0])["score"] == 1
    info = stepped(diamond_flows([6, 8], [1, 3]), [1, 1], oracle=False)
    assert (info["score"], info["oracle_gap"]) == pytest.approx((28 / 32, 1))


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ([1], "has shape"),
        ([1, 4], r"action\[1\] is 4"),
        (np.array([-1, 1]), "is -1"),
        ([1.5, 1], "is 1.5"),
        ([1, np.nan], "is NaN"),
    ],
)
def test_a_bad_action_is_named(action, cause):
    with pytest.raises(InputError, match=cause):
        stepped(diamond_flows([1, 1]), action)


def test_matrices_are_cut_into_flows_and_stray_flows_are_refused():
    observation = EndpointEnv(diamond()).reset()[0]
    assert len(observation["volume"]) > 1
    assert observation["volume"].sum() == pytest.approx(15 / 10.5)
    with pytest.raises(InputError, match=r"flow 0 joins \(0, 1\), which is not a pair"):
        EndpointEnv(diamond().with_traffic(te_gym.traffic.Flows(diamond().network, [0], [1], [1])))


@pytest.mark.parametrize("seed", SEEDS)
def test_packing_follows_the_splits_on_any_number_of_threads(seed, monkeypatch):
    scenario = flow_scenario(seed)
    flows, capacity = scenario.traffic, scenario.capacity(0)
    splits = np.stack(
        [random_action(scenario, np.random.default_rng([seed, i])) for i in range(3)], 1
    )
    tunnels = simulation.pack_flows(scenario, flows.volume(0), splits, capacity=capacity)
    for level in range(3):
        shares = twin.simulate(
            scenario, scenario.demand(0), splits[:, level], "flow", capacity
        ).splits
        for (src, dst), row in zip(scenario.pairs, shares, strict=True):
            own = (flows.src == src) & (flows.dst == dst) & (flows.qos == level + 1)
            sizes, sent = (
                flows.volume(0)[own],
                np.bincount(tunnels[own], flows.volume(0)[own], len(row) + 1)[1:],
            )
            unused = row.sum() * sizes.sum() - sent.sum()
            assert -1e-8 <= unused <= sizes[tunnels[own] == 0].min(initial=np.inf)
            assert (sent <= row * sizes.sum() + sizes.max(initial=0)).all()
            assert not sent[row == 0].any()
    monkeypatch.setattr(packing, "_FLOWS_A_THREAD", 1)
    assert (
        simulation.pack_flows(scenario, flows.volume(0), splits, capacity=capacity) == tunnels
    ).all()


def test_with_many_flows_an_allocation_agent_gets_what_it_would_in_allocation():
    scenario = te_gym.load_task("Allocation-Demo-v0").scenario
    flows = scenario.with_traffic(
        te_gym.traffic.into_flows(scenario.traffic, 200_000, mix=(1, 0, 0))
    )
    sites, plain = SiteLevel(EndpointEnv(flows), by_class=False), AllocationEnv(scenario)
    assert (sites.action_space, sites.observation_space) == (
        plain.action_space,
        plain.observation_space,
    )
    assert data_equivalence(sites.reset(seed=0)[0], plain.reset(seed=0)[0])
    action = random_action(scenario, np.random.default_rng(0))
    assert sites.step(action)[1] == pytest.approx(plain.step(action)[1], rel=1e-3)


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped")
@pytest.mark.parametrize("by_class", [True, False])
def test_the_site_level_is_a_valid_environment_alone_and_as_a_vector(by_class):
    scenario = flow_scenario(1)
    single = SiteLevel(gym.make("TEGym/Endpoint-v0", scenario=scenario), by_class)
    check_env(single)
    envs = VectorSiteLevel(EndpointVectorEnv(scenario, num_envs=2), by_class)
    assert envs.reset(options={"index": [0, 3]})[0] in envs.observation_space
    actions = envs.action_space.sample()
    *_, info = envs.step(actions)
    single.reset(options={"index": 3})
    observation, reward, *_ = single.step(actions[1])
    assert reward == info["score"][1]
    assert data_equivalence(observation, info["final_obs"][1])


def test_stable_baselines3_trains_at_the_site_level():
    algorithms = pytest.importorskip("stable_baselines3")
    env = SiteLevel(EndpointEnv(flow_scenario(0)))
    model = algorithms.PPO("MultiInputPolicy", env, n_steps=8, batch_size=8, n_epochs=1).learn(8)
    assert 0 < env.step(model.predict(env.reset()[0])[0])[1] <= 1


@pytest.mark.parametrize(("delay", "window"), [(0, 0), (2, 4), (7, 12), (25, 4)])
@pytest.mark.parametrize("seed", range(4))
def test_pulls_equal_a_twin_that_ticks_by_the_second(seed, delay, window):
    scenario, random = flow_scenario(seed), np.random.default_rng(seed)
    flows, core = scenario.traffic, EndpointEnv(scenario, split="all", episode_length=None)
    env = ConfigurationPull(core, delay, window, interval=10, turns=2)
    env.reset()
    assert len(set(zip(flows.endpoint, env._turn, strict=True))) == 7
    offset, active = window * (1 + 2 * env._turn) // 4, np.ones(150, int)
    published, made_at = {}, np.full(150, -1)
    for step in range(6):
        action, volume = random_tunnels(scenario, random), flows.volume(step)
        if max(published, default=0) <= 10 * step:
            published[10 * step + delay] = step, action
        delivered, stale = [], []
        for second in range(10 * step, 10 * step + 10):
            for when, (source, given) in published.items():
                due = when + offset == second
                active[due], made_at[due] = given[due], source
            delivered.append(plain_delivery(scenario, step, active)[0].sum())
            stale.append(volume @ (made_at != step))
        info = env.step(action)[-1]
        assert info["satisfied"] == pytest.approx(np.mean(delivered) / volume.sum())
        assert info["stale"] == pytest.approx(np.mean(stale) / volume.sum())
