import numpy as np
import pytest

import te_gym
from te_gym.agents import to_pyg
from te_gym.agents.allocation.settings import Settings
from te_gym.agents.load_gnn import load_gnn
from te_gym.agents.teal import teal
from te_gym.errors import InputError

import twin
from cases import OBJECTIVES, diamond, random_scenario

torch = pytest.importorskip("torch")

from torch.utils._python_dispatch import TorchDispatchMode  # noqa: E402
from torch.utils._pytree import tree_leaves  # noqa: E402
from torch_geometric.loader import DataLoader  # noqa: E402

from te_gym.agents.allocation.policy import decide  # noqa: E402
from te_gym.agents.allocation.train import update  # noqa: E402
from te_gym.agents.batched import BatchedSimulator  # noqa: E402
from te_gym.agents.devices import choose_device  # noqa: E402
from te_gym.agents.loading import build_model  # noqa: E402

each_learner = pytest.mark.parametrize("learner", [teal, load_gnn], ids=lambda one: one.name)


def parts(learner, scenario, objective, device="cpu"):
    settings = Settings(**learner.defaults)
    simulator = BatchedSimulator(scenario, objective, 0.1, torch.device(device))
    return build_model(learner, scenario, {}, settings, 0).to(device), simulator, settings


def state_of(simulator, scenario, steps):
    demands = np.array([scenario.demand(step) for step in steps]) / scenario.unit
    capacities = np.array([scenario.capacity(step) for step in steps]) / scenario.unit
    return simulator.state(demands, capacities)


class OneDevice(TorchDispatchMode):
    """Fails where a GPU would: on an operation that mixes devices. Scalars may be anywhere."""

    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        tensors = [x for x in tree_leaves((args, kwargs)) if torch.is_tensor(x) and x.dim()]
        assert len({tensor.device for tensor in tensors}) <= 1, operation
        assert not any(x.is_meta and x.dtype == torch.float64 for x in tensors), "MPS has none"
        return operation(*args, **(kwargs or {}))


@each_learner
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_training_and_admm_stay_on_the_device(learner, objective):
    """The "meta" device holds no data, so reading a value back to the host fails there too."""
    scenario = random_scenario(1)
    model, simulator, settings = parts(learner, scenario, objective, "meta")
    optimiser = torch.optim.Adam(model.parameters())
    with OneDevice():
        reward = update(
            model, optimiser, simulator, scenario, settings, 1, np.random.default_rng(0)
        )
        splits = decide(model, simulator, state_of(simulator, scenario, [0]), settings)[1]
        with pytest.raises(AssertionError):
            splits + torch.zeros(splits.shape)
    assert reward.is_meta
    assert splits.is_meta


@pytest.mark.parametrize(
    ("cuda", "mps", "auto"), [(True, True, "cuda"), (False, True, "mps"), (False, False, "cpu")]
)
def test_choice_of_device(cuda, mps, auto, monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: cuda)
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: mps)
    assert choose_device("auto").type == auto
    assert choose_device("cpu").type == "cpu"
    if not cuda:
        with pytest.raises(InputError, match="no cuda device"):
            choose_device("cuda")


@each_learner
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_decision_does_not_depend_on_its_batch(learner, objective):
    scenario = random_scenario(1)
    model, simulator, _ = parts(learner, scenario, objective)
    together = model(simulator, state_of(simulator, scenario, [0, 1, 2]))
    alone = model(simulator, state_of(simulator, scenario, [1]))
    torch.testing.assert_close(together[..., 1:2], alone, atol=1e-4, rtol=1e-4)


@each_learner
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    "scenario", [diamond(0), diamond(1e6), diamond(failures=te_gym.Failures(4)), random_scenario(4)]
)
def test_no_demand_overload_and_failures_leave_the_weights_finite(learner, objective, scenario):
    model, simulator, settings = parts(learner, scenario, objective)
    optimiser = torch.optim.Adam(model.parameters())
    update(model, optimiser, simulator, scenario, settings, 1, np.random.default_rng(0))
    assert all(parameter.isfinite().all() for parameter in model.parameters())


def test_teal_has_the_papers_sizes():
    model = build_model(teal, random_scenario(2), {}, Settings(**teal.defaults), 0)
    assert [layer.path.out_features for layer in model.layers] == [1, 2, 3, 4, 5, 6]
    assert [tuple(model.policy[i].weight.shape) for i in (0, 2)] == [(24, 24), (4, 24)]


def test_pyg_data_holds_the_paths_and_batches():
    scenario = random_scenario(1)
    env = te_gym.envs.AllocationEnv(scenario)
    observation, _ = env.reset(options={"index": 2})
    data = to_pyg(scenario, observation)
    listed = [(pair, path) for pair, paths in enumerate(twin.paths_of(scenario)) for path in paths]
    uses = {(i, link) for i, (_, path) in enumerate(listed) for link in path}
    assert data.validate()
    assert set(map(tuple, data["uses"].edge_index.T.tolist())) == uses
    assert data["has"].edge_index[0].tolist() == [pair for pair, _ in listed]
    features = [
        [observation["demand"][pair], observation["capacity"][path].all()] for pair, path in listed
    ]
    np.testing.assert_allclose(data["path"].x[:, :2], features)
    np.testing.assert_allclose(
        data["node"].x[:, 0] * scenario.unit, scenario.traffic[2].sum(1), 1e-5
    )
    (batch,) = DataLoader([data, data], batch_size=2)
    assert batch["path"].num_nodes == 2 * len(listed)
