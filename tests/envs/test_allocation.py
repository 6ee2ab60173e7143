import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded

import te_gym
from te_gym import oracles
from te_gym.envs import AllocationEnv
from te_gym.envs.forms import table
from te_gym.errors import InputError, SolverError

import twin
from cases import OBJECTIVES, SEEDS, diamond, random_action, random_scenario


def make(scenario, **options):
    return gym.make("TEGym/Allocation-v0", scenario=scenario, **{"split": "all"} | options)


def play(env, index, action):
    env.reset(options={"index": index})
    return env.step(action)[-1]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_info_is_what_the_plain_twin_finds(seed, objective):
    scenario = random_scenario(seed)
    action = random_action(scenario, np.random.default_rng(seed))
    demand, capacity = scenario.demand(3), scenario.capacity(3)
    plain = twin.simulate(scenario, demand, action, objective, capacity)
    best = twin.optimum(scenario, demand, objective, capacity)
    info = play(make(scenario, objective=objective), 3, action)
    assert info.pop("index") == 3
    assert {type(value) for value in info.values()} == {float}
    assert info == pytest.approx(
        {
            "score": best / plain.value if objective == "mlu" else plain.value / best,
            "optimum": best,
            "oracle_gap": 0,
            "mlu": plain.mlu,
            "satisfied": plain.satisfied,
            "lost": plain.lost,
        },
        abs=1e-8,
    )


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_scores_one_and_nothing_scores_more(seed, objective):
    scenario, random = random_scenario(seed), np.random.default_rng(seed)
    env = make(scenario, objective=objective)
    for step in range(5):
        demand, capacity = scenario.demand(step), scenario.capacity(step)
        best = oracles.optimum(scenario, demand, objective, capacity=capacity).splits
        assert play(env, step, best)["score"] == pytest.approx(1, abs=1e-9)
        for distance in 10.0 ** np.arange(-12, 3):
            action = best + distance * random_action(scenario, random)
            assert 0 <= play(env, step, action)["score"] <= 1


@pytest.mark.parametrize("unit", [1e9, 1e-9])
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_unit_changes_no_score_and_no_observation(seed, objective, unit):
    envs = [make(random_scenario(seed, scale), objective=objective) for scale in (1, unit)]
    action = random_action(envs[0].unwrapped.scenario, np.random.default_rng(seed))
    for step in range(5):
        first, second = (env.reset(options={"index": step})[0] for env in envs)
        for key in first:
            np.testing.assert_allclose(first[key], second[key], rtol=1e-6)
        first, second = (env.step(action)[1] for env in envs)
        assert first == pytest.approx(second, abs=1e-10)


@pytest.mark.usefixtures("cold_cache")
def test_a_step_is_the_same_cold_and_warm_and_with_little_memory(monkeypatch):
    action = random_action(random_scenario(1), np.random.default_rng(0))
    cold = [play(make(random_scenario(1)), step, action) for step in range(10)]
    monkeypatch.setattr(table, "_MEMORY", 2000)
    env = make(random_scenario(1))
    assert not env.unwrapped._rules.table.holds_all
    assert [play(env, step, action) for step in reversed(range(10))] == cold[::-1]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_nothing_to_route_scores_one(objective):
    idle = play(make(diamond(0), objective=objective), 0, np.zeros((1, 3)))
    cut = play(make(diamond(failures=te_gym.Failures(4)), objective=objective), 0, np.ones((1, 3)))
    assert (idle["score"], idle["satisfied"], idle["lost"]) == (1, 1, 0)
    assert (cut["score"], cut["satisfied"], cut["lost"]) == (1, 0, 1)


def shown(env, observation):
    """The step of the scenario whose demand an observation shows."""
    scenario = env.unwrapped.scenario
    seen = observation["demand"] * scenario.unit
    (step,) = (t for t in range(len(scenario)) if np.allclose(scenario.demand(t), seen))
    np.testing.assert_allclose(
        observation["capacity"] * scenario.unit, scenario.capacity(step), 1e-6
    )
    return step


def walk(env, **reset):
    steps, ends = [shown(env, env.reset(**reset)[0])], [False, False]
    while not any(ends):
        observation, _, *ends, _ = env.step(env.action_space.sample())
        steps.append(shown(env, observation))
    return steps, ends


@pytest.mark.parametrize(
    ("split", "length", "index", "steps", "ends"),
    [
        ("test", 1, 1, [17, 17], [True, False]),
        ("train", 3, 4, [4, 5, 6, 7], [False, True]),
        ("train", 3, 12, [12, 13, 13], [False, True]),  # never shows the next split
        ("test", None, 0, [16, 17, 18, 19, 19], [False, True]),
    ],
)
def test_episodes_walk_consecutive_matrices(split, length, index, steps, ends):
    env = make(random_scenario(1, steps=20), split=split, episode_length=length)
    assert walk(env, options={"index": index}) == (steps, ends)


def test_random_starts_cover_the_training_split_and_leave_room():
    env = gym.make("TEGym/Allocation-v0", scenario=random_scenario(0), episode_length=3)
    assert {walk(env, seed=seed)[0][0] for seed in range(60)} == {0, 1, 2, 3, 4}


def test_changing_an_observation_changes_nothing_else():
    env = make(diamond())
    env.reset()[0]["demand"][:] = 0
    assert env.reset()[0]["demand"].tolist() == pytest.approx([15 / 10.5])


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (np.zeros(3), r"action has shape \(3,\); expected \(1, 3\)"),
        (np.array([[0, np.nan, 0]], np.float32), r"action\[0, 1\] is NaN"),
        (np.array([[1, 0, np.nan]]), r"action\[0, 2\] is NaN"),
        (np.array([[-np.inf, 0, 0]]), r"action\[0, 0\] is -inf"),
        (np.array([[1e308, 1e308, 0]]), r"action\[0, 0\] is 1e\+308"),
        ("left", "real numbers"),
        (None, "action has shape"),
    ],
)
def test_a_bad_action_is_an_error_and_costs_no_step(action, cause):
    env = make(diamond())
    env.reset()
    with pytest.raises(InputError, match=cause):
        env.step(action)
    assert env.step([[1, 0, 0]])[1] == pytest.approx(10 / 14)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"split": "tset"}, "did you mean 'test'"),
        ({"split": "test"}, 'is empty; use split="all"'),
        ({"objective": "throughput"}, "flow, latency, mlu"),
        ({"episode_length": 0}, "episode_length"),
        ({"render_mode": "ansi"}, "rgb_array"),
        ({"scenario": None}, "give scenario="),
    ],
)
def test_bad_arguments_name_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        AllocationEnv(**{"scenario": diamond()} | options)


@pytest.mark.parametrize("index", [-1, 1, 0.5])
def test_an_index_outside_the_split_is_refused(index):
    with pytest.raises(InputError, match="from 0 to 0"):
        make(diamond()).reset(options={"index": index})


def test_a_step_needs_a_reset():
    with pytest.raises(ResetNeeded):
        AllocationEnv(diamond()).step(np.ones((1, 3)))


def test_beating_the_bound_is_an_error_not_a_score(monkeypatch):
    monkeypatch.setattr(oracles, "optimum", lambda *_, **__: oracles.Solution(9.0, 9.0, None))
    with pytest.raises(SolverError, match="beat the proven optimum"):
        play(make(diamond()), 0, [[1, 0, 0]])


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_counterfactual_rewards_are_the_rewards_of_the_changed_actions(objective):
    scenario, random = random_scenario(1), np.random.default_rng(0)
    env = AllocationEnv(scenario, objective=objective)
    action, other = random.uniform(0.1, 1, (2, *scenario.paths.mask.shape))
    reward = play(env, 2, action)["score"]
    own = np.eye(len(action), dtype=bool)[..., None]
    expected = [play(env, 2, np.where(rows, other, action))["score"] for rows in own]
    np.testing.assert_allclose(env.counterfactual_rewards(action, other), expected)
    near = action + 1e-6 * other
    exact, linear = (
        env.counterfactual_rewards(action, near, method=method) - reward
        for method in ("exact", "first-order")
    )
    np.testing.assert_allclose(linear, exact, atol=1e-4 * np.abs(exact).max())


def test_the_picture_shows_overload_in_red():
    def red_pixels(frame):
        on_map = frame[:, :680].astype(int)
        return ((on_map[..., 0] - on_map[..., 2]) > 80).sum()

    env = make(diamond(), render_mode="rgb_array")
    env.reset()
    idle = env.render()
    env.step([[1, 0, 0]])
    overloaded = env.render()
    env.step([[0.6, 0.2, 0]])
    assert (idle.shape, idle.dtype) == ((480, 800, 3), np.uint8)
    assert red_pixels(idle) == red_pixels(env.render()) == 0
    assert red_pixels(overloaded) > 200


def test_node_names_are_drawn_as_text():
    network = te_gym.Network([0], [1], 1, names=[r"$\oops$", "b"])
    env = make(te_gym.Scenario(network, np.ones((1, 2, 2))), render_mode="rgb_array_list")
    env.reset()
    assert len(env.render()) == 1


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_without_an_oracle_nothing_is_solved_and_no_reward_flatters(seed, objective, monkeypatch):
    scenario = random_scenario(seed)
    action = random_action(scenario, np.random.default_rng(seed))

    def info(oracle):
        env = AllocationEnv(scenario, objective=objective, oracle=oracle)
        env.reset(options={"index": 1})
        return env.step(action)[-1]

    exact = info(True)
    monkeypatch.delattr(te_gym.oracles, "optimum")
    free = info(False)
    assert 0 < free["score"] <= exact["score"] + 1e-12
    assert free["oracle_gap"] == 1
    if objective == "flow":
        assert free["score"] == pytest.approx(exact["satisfied"])


def test_link_flows_are_scored_and_cannot_score_above_1():
    """The one candidate path carries 10 of 15, and both paths together 14."""
    network = diamond().network
    scenario = te_gym.Scenario(network, diamond().traffic, k=1, pairs=[(0, 3)])
    env = AllocationEnv(scenario)
    for shares, score, carried in [([0, 0, 1, 1], 0.4, 4), ([0.7, 0.7, 0.3, 0.3], 1, 14)]:
        env.reset()
        info = env.step(te_gym.simulation.LinkFlows(scenario, [shares]))[-1]
        assert (info["score"], info["satisfied"]) == pytest.approx((score, carried / 15))
