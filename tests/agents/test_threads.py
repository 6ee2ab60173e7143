"""The kit runs torch on one thread, and leaves the user's setting as it was."""

import pytest

import te_gym
from te_gym.agents import Agent, Trainer
from te_gym.methods import with_options
from te_gym.methods.context import context_for

torch = pytest.importorskip("torch")


@pytest.fixture(params=[1, 3])
def allowed(request):
    before = torch.get_num_threads()
    torch.set_num_threads(request.param)
    yield request.param
    torch.set_num_threads(before)


def test_one_thread_is_used_and_the_setting_is_put_back(allowed, small_task, tmp_path):
    seen, context = set(), context_for(te_gym.load_task(small_task), 0, "cpu")

    class Watched(Trainer):
        def build(self, options):
            return torch.nn.Linear(1, 1)

        def policy(self):
            def decide(observation):
                seen.add(torch.get_num_threads())
                return context.scenario.paths.mask * observation["demand"][:, None]

            return with_options(decide, penalty=0.5)

        def loss(self, step, random):
            seen.add(torch.get_num_threads())
            return self.model.bias.sum() + 1 / (3 - step), self.model.bias.sum()

    method = Agent(name="watched", trainer=Watched, environments=(context.environment,))
    with pytest.raises(ZeroDivisionError):
        method.train(context, tmp_path, {"steps": 3, "validate_every": 2})
    assert torch.get_num_threads() == allowed
    policy = method.load(context, tmp_path)
    policy(context.make_env().reset()[0])
    with pytest.raises(KeyError):
        policy({})
    assert torch.get_num_threads() == allowed
    assert seen == {1}
    assert policy.options == {"penalty": 0.5}
