import numpy as np
import pytest

import te_gym
from te_gym.errors import InputError
from te_gym.methods.context import context_for
from te_gym.methods.registry import installed_method

import twin
from cases import CRITICAL_TASK, needs_data


@pytest.fixture
def task(tmp_path):
    (tmp_path / "task.yaml").write_text(CRITICAL_TASK)
    return te_gym.load_task(tmp_path / "task.yaml")


def choice(task, name, **options):
    context = context_for(task, 0, "cpu", options)
    env = context.make_env()
    observation, _ = env.reset(options={"index": 3})
    after = env.step(installed_method(name)(context)(observation))[0]
    return observation, set(np.flatnonzero(after["previous_critical"]))


def test_top_k_takes_the_largest(task):
    observation, chosen = choice(task, "top-k")
    assert chosen == set(np.argsort(-observation["demand"])[:10])


@pytest.mark.parametrize("budget", [10, 125])
def test_top_k_critical_takes_the_largest_on_the_busiest_links(task, budget):
    observation, chosen = choice(task, "top-k-critical", max_flows=budget)
    scenario, demand, splits = task.scenario, observation["demand"], observation["previous_splits"]
    load = twin.simulate(scenario, demand, splits, "mlu", scenario.network.capacity).load
    busiest, paths, links = np.argsort(-load), twin.paths_of(scenario), 5
    while True:
        candidates = [
            pair
            for pair in np.argsort(-demand)
            if any(
                s and set(p) & set(busiest[:links])
                for s, p in zip(splits[pair], paths[pair], strict=False)
            )
        ]
        if len(candidates) >= budget:
            break
        links += 1
    assert chosen == set(candidates[:budget])


def test_more_care_and_more_flows_score_higher(task):
    names = ["oblivious", "random", "top-k", "price-gain", "least-change-lp"]
    scores = [te_gym.evaluate(task, name).mean["score"] for name in names]
    assert scores == sorted(set(scores))


def test_the_tie_break_alone_sets_smore_apart(task):
    smore, careful = (te_gym.evaluate(task, name).mean for name in ("smore", "least-change-lp"))
    assert smore["mlu"] == pytest.approx(careful["mlu"])
    assert smore["disturbance"] > 1.5 * careful["disturbance"]


@pytest.mark.parametrize(
    ("name", "options", "marks"),
    [
        ("top-k", {}, ()),
        ("top-k", {"max_flows": 5}, ()),
        ("top-k", {"max_flows": 11}, ("over-budget",)),
        ("top-k", {"tie_break": "solver"}, ("other-rules",)),
        ("top-k", {"penalty_above": 0}, ("other-rules",)),
        ("oblivious", {}, ()),
        ("ecmp", {}, ("off-path",)),
        ("least-change-lp", {}, ("over-budget",)),
        ("smore", {}, ("over-budget", "other-rules")),
    ],
)
def test_a_result_is_marked_by_what_the_environment_saw(task, name, options, marks):
    result = te_gym.evaluate(task, name, options=options)
    assert result.marks == marks
    assert options.items() <= result.options.items()


def test_a_policy_cannot_choose_its_own_reward(task):
    def method(_context):
        def policy(observation):
            return observation["demand"]

        policy.options = {"penalty_above": 0}
        return policy

    with pytest.raises(InputError, match="options of method must be a dict of default_routing"):
        te_gym.evaluate(task, method)


def test_a_method_for_another_environment_is_a_short_error(task, small_task):
    with pytest.raises(InputError, match=r"^lp-top is a method for Allocation-v0, not for Crit"):
        te_gym.evaluate(task, "lp-top")
    with pytest.raises(InputError, match=r"^top-k is a method for CriticalFlow-v0, not for Alloc"):
        te_gym.evaluate(small_task, "top-k")


@needs_data
@pytest.mark.parametrize(
    ("name", "mlu", "score"), [("Abilene", 0.07167725, 0.708762), ("Geant", 0.54857274, 0.529796)]
)
def test_ecmp_has_its_known_results(name, mlu, score):
    mean = te_gym.evaluate(f"CriticalFlow-{name}-v0", "ecmp").mean
    assert [mean["mlu"], mean["score"], mean["disturbance"]] == pytest.approx([mlu, score, 0], 1e-6)
