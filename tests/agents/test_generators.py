"""An agent leaves the user's generators and precision as they were."""

import pytest

import te_gym
from te_gym.agents import Agent, Trainer
from te_gym.methods.context import context_for
from te_gym.methods.registry import installed_learner

torch = pytest.importorskip("torch")


@pytest.mark.parametrize(
    ("task", "name", "settings"),
    [
        ("RangeRouting-Demo-v0", "dote", {"steps": 1}),
        ("Allocation-Demo-v0", "a2c", {"steps": 2, "num_envs": 2, "n_steps": 1, "validate_on": 2}),
    ],
)
def test_training_and_loading_seed_no_gpu(task, name, settings, tmp_path, monkeypatch):
    seeded = []
    for function in ("manual_seed", "manual_seed_all"):
        monkeypatch.setattr(torch.cuda, function, seeded.append)
    torch.manual_seed(7)
    assert seeded == [7]
    before, context = torch.get_rng_state(), context_for(te_gym.load_task(task), 0, "cpu")
    agent = installed_learner(name)
    agent.train(context, tmp_path, agent.complete(context, settings))
    agent.load(context, tmp_path)
    assert seeded == [7]
    assert torch.equal(torch.get_rng_state(), before)


def test_an_agent_decides_without_tf32(small_task, tmp_path):
    context, seen = context_for(te_gym.load_task(small_task), 0, "cpu"), set()

    def switches():
        backends = torch.backends
        rnn, products = backends.cudnn.rnn.fp32_precision, torch.get_float32_matmul_precision()
        return backends.cudnn.allow_tf32, rnn, products

    class Watched(Trainer):
        def build(self, options):
            return torch.nn.Linear(1, 1)

        def policy(self):
            return lambda _: seen.add(switches()) or context.scenario.paths.mask * 1.0

        def loss(self, step, random):
            return self.model.bias.sum(), self.model.bias.sum()

    agent = Agent(name="watched", trainer=Watched, environments=(context.environment,))
    torch.set_float32_matmul_precision("high")
    try:
        agent.train(context, tmp_path, {"steps": 1})
        agent.load(context, tmp_path)(None)
        assert (seen, switches()) == ({(False, "ieee", "highest")}, (True, "tf32", "high"))
    finally:
        torch.set_float32_matmul_precision("highest")
