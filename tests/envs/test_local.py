import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import te_gym
from te_gym.envs import LocalEnv
from te_gym.errors import InputError
from te_gym.results.verification import verify
from te_gym.simulation import lanes

import twin
from cases import SEEDS, random_action, random_scenario

TASK = """\
environment: Local-v0
network: gabriel/10/2
core: true
traffic: {model: modulated-gravity, steps: 150, noise: 0.05, period: 400}
"""


@pytest.fixture
def task(tmp_path):
    (tmp_path / "local.yaml").write_text(TASK)
    return tmp_path / "local.yaml"


@pytest.mark.parametrize("delay", [1, 3])
@pytest.mark.parametrize("seed", SEEDS)
def test_rewards_and_news_are_the_twins(seed, delay):
    scenario, random, first = random_scenario(seed), np.random.default_rng(seed), 2
    mask = scenario.paths.mask

    def played(step, action):
        capacity = scenario.capacity(step)
        found = twin.simulate(scenario, scenario.demand(step), action, "mlu", capacity)
        return found, np.divide(found.load, capacity, out=0 * capacity, where=capacity > 0)

    used = {step: played(step, 1.0 * mask)[1] for step in range(first)}
    env = LocalEnv(scenario, split="all", delay=delay)
    seen, _ = env.reset(options={"index": first})
    for step in range(first, 9):
        stale = used.get(step - delay, np.zeros(scenario.network.num_links))
        assert seen["utilisation"] == pytest.approx(stale, rel=1e-5)
        for pair, slot in np.argwhere(mask).tolist():
            worst = stale[scenario.paths.links(pair, slot)].max()
            assert seen["path_utilisation"][pair, slot] == pytest.approx(worst, rel=1e-5)
        seen, reward, *_ = env.step(action := random_action(scenario, random))
        found, used[step] = played(step, action)
        best = twin.optimum(scenario, scenario.demand(step), "mlu", scenario.capacity(step))
        assert reward == pytest.approx(best / found.value, rel=1e-6)
        assert seen["splits"] == pytest.approx(found.splits, abs=1e-6)


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("now", [0, 8, 9])
def test_a_view_does_not_change_with_the_others_present_demands(now, flat):
    scenario = random_scenario(0, steps=200)._split((7, 8))
    if flat and now == 0:
        now = 10  # a flat view's unit comes from the training split
    other = np.array(scenario.traffic)
    other[now, 1:] *= 7
    views = []
    for one in scenario, scenario.with_traffic(other):
        team = te_gym.parallel_env("Local-v0", scenario=one, split="all", flat=flat)
        seen, _ = team.reset(options={"index": min(now, 8)})
        for _ in range(8, now):
            seen, *_ = team.step({a: np.ones(team.action_space(a).shape) for a in team.agents})
        views.append(seen)
    assert data_equivalence(views[0]["source_0"], views[1]["source_0"], exact=True)
    assert not data_equivalence(views[0]["source_1"], views[1]["source_1"])


@pytest.mark.parametrize("most", [0, lanes.MOST_PATHS])
@pytest.mark.parametrize("seed", range(3))
def test_the_native_vector_equals_single_environments(seed, most, monkeypatch):
    monkeypatch.setattr(lanes, "MOST_PATHS", most)
    options = {"scenario": random_scenario(seed), "split": "all", "delay": 2, "episode_length": 3}
    ours = gym.make_vec("TEGym/Local-v0", 3, autoreset_mode="NextStep", **options)
    plain = gym.make_vec("TEGym/Local-v0", 3, "sync", **options)
    assert data_equivalence(ours.reset(seed=[4, 5, 6])[0], plain.reset(seed=[4, 5, 6])[0])
    for _ in range(9):
        actions = ours.action_space.sample()
        assert data_equivalence(ours.step(actions)[:4], plain.step(actions)[:4])


def test_a_method_that_reads_others_demands_is_marked_and_the_mark_verifies(task):
    def by(rows):
        def method(context):
            source, mean = context.scenario.pairs[:, 0], [0.0]

            def policy(seen):  # with a memory
                mean[0] = 0.5 * mean[0] + rows(seen["demand"], source)
                return seen["splits"] + np.eye(4)[0] * mean[0][:, None]

            return policy

        return method

    own = by(lambda demand, source: np.bincount(source, demand)[source])
    assert te_gym.evaluate(task, own).marks == ()
    result = te_gym.evaluate(
        task, by(lambda demand, _: demand.max() + 0 * demand), out=task.parent / "r.json"
    )
    assert result.marks == te_gym.evaluate(task, "lp-all").marks == ("central",)
    assert verify(task.parent / "r.json", task) == "its actions"
    result.model_copy(update={"marks": ()}).save(task.parent / "r.json")
    with pytest.raises(InputError, match="central is False in the file"):
        verify(task.parent / "r.json", task)


def test_one_source_that_reads_the_others_is_enough_for_the_mark(task):
    source = te_gym.load_task(task).scenario.pairs[:, :1]
    for spy in np.unique(source):
        first = np.eye(4)[0] * (source == spy)
        method = te_gym.from_policy(lambda seen, x=first: 0.5 + x * seen["demand"].mean(), "spy")
        assert te_gym.evaluate(task, method).marks == ("central",)


def test_the_state_has_the_order_of_the_observation_space():
    team, alone = te_gym.parallel_env("Local-Brain-v0"), gym.make("TEGym/Local-Brain-v0")
    team.reset(options={"index": 3})
    seen, _ = alone.reset(options={"index": 3})
    assert (team.state() == gym.spaces.flatten(alone.observation_space, seen)).all()


@pytest.mark.parametrize("rule", ["texcp", "price-response"])
def test_a_rule_is_local_and_settles_near_the_optimum_on_calm_traffic(task, rule):
    result, start = (te_gym.evaluate(task, name, split="all") for name in (rule, "even-split"))
    assert result.marks == ()
    assert result.quantiles["score"][2] > max(0.85, start.mean["score"] + 0.1)


def test_no_delay_is_refused():
    with pytest.raises(InputError, match="delay must be"):
        LocalEnv(random_scenario(0), delay=0)
