import numpy as np
import pytest

import te_gym
from te_gym.errors import InputError

import twin


def test_figures_are_those_of_every_test_matrix(small_task):
    result, scenario = (
        te_gym.evaluate(small_task, "even-split"),
        te_gym.load_task(small_task).scenario,
    )
    capacity, even = scenario.network.capacity, np.ones(scenario.paths.mask.shape)
    scores = [
        twin.simulate(scenario, demand, even, "flow", capacity).value
        / twin.optimum(scenario, demand, "flow", capacity)
        for demand in map(scenario.demand, range(48, 60))
    ]
    for name in ("score", "reward"):
        found = [result.mean[name], result.min[name], result.max[name]]
        assert found == pytest.approx([np.mean(scores), min(scores), max(scores)])
    assert (result.steps, result.split, result.synthetic) == (12, "test", True)


def test_a_method_is_built_without_the_test_split_and_then_sees_only_observations(small_task):
    seen = []

    def curious(context):
        assert len(context.scenario) == 48
        with pytest.raises(InputError):
            context.scenario.demand(48)
        with pytest.raises(InputError, match="empty"):
            context.make_env(split="test")
        space = context.make_env().action_space
        return lambda observation: seen.append(observation) or space.sample()

    assert te_gym.evaluate(small_task, curious).method == "curious"
    assert [set(observation) for observation in seen] == [{"demand", "capacity"}] * 12


@pytest.mark.parametrize(
    ("agent", "cause"),
    [
        ("teel", "did you mean 'teal'"),
        ("runs/nowhere", "not a run"),
        ("no_such_module:method", "No module named 'no_such_module'"),
        ("math:nothing", "no attribute 'nothing'"),
        ("math:pi", "cannot be called"),
        (":", "module:attribute"),
        (lambda context: None, "must return a policy"),
        (lambda context: lambda observation: [1], "action has shape"),
        (lambda context: lambda observation: np.full((132, 4), np.nan), "NaN"),
    ],
)
def test_a_bad_method_is_an_error_never_a_score(agent, cause, small_task):
    with pytest.raises(InputError, match=cause):
        te_gym.evaluate(small_task, agent)
