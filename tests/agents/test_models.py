from pkgutil import resolve_name

import numpy as np
import pytest

import te_gym
from te_gym.agents import to_pyg, torch_env
from te_gym.agents.load_gnn import load_gnn
from te_gym.agents.teal import teal
from te_gym.errors import InputError

import twin
from cases import OBJECTIVES, diamond, random_scenario
from papers.teal import ABLATED
from published import jobs

torch = pytest.importorskip("torch")

from torch.utils._python_dispatch import TorchDispatchMode  # noqa: E402
from torch.utils._pytree import tree_leaves  # noqa: E402
from torch_geometric.loader import DataLoader  # noqa: E402

from te_gym.agents.nn import BatchedSimulator  # noqa: E402
from te_gym.agents.teal.messages import Part  # noqa: E402
from te_gym.agents.teal.router import Router  # noqa: E402
from te_gym.agents.training.devices import choose_device  # noqa: E402

MODELS = {
    "load-gnn": (load_gnn, {}),
    "teal": (teal, {}),
    "teal-at-scale": (teal, {**teal.large, "pairs": 10}),
    **{
        j.name: (teal, j.settings)
        for j, _ in jobs()
        if j.task.name == ABLATED[0] and j.name.startswith("teal-")
    },
}
each_model = pytest.mark.parametrize("name", MODELS)


def made(name, scenario, objective, device="cpu", **more):
    learner, changes = MODELS[name]
    settings = learner.settings(**learner.defaults | changes | more)
    context = te_gym.Context("", "", scenario, {"objective": objective, "penalty": 0.1}, 0, "cpu")
    return resolve_name(learner.trainer)(context, settings, torch.device(device))


def router(name, scenario, objective):
    one = made(name, scenario, objective)
    route = Router(one.model, one.context, one.settings, one.device)
    return lambda steps: route(*states(scenario, steps))


def states(scenario, steps):
    return (
        np.array([*map(of, steps)]) / scenario.unit for of in (scenario.demand, scenario.capacity)
    )


def one_step(name, scenario, objective, device="cpu"):
    trainer = made(name, scenario, objective, device)
    batch = trainer.draw(np.random.default_rng(0))
    trainer.draw = lambda _random: batch  # the one copy to the device
    return trainer.model, lambda: trainer.advance(0)[1]


class OneDevice(TorchDispatchMode):
    """Fails where a GPU would: on an operation that mixes devices. Scalars may be anywhere."""

    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        tensors = [x for x in tree_leaves((args, kwargs)) if torch.is_tensor(x) and x.dim()]
        assert len({tensor.device for tensor in tensors}) <= 1, operation
        assert not any(x.is_meta and x.dtype == torch.float64 for x in tensors), "MPS has none"
        return operation(*args, **(kwargs or {}))


@pytest.mark.parametrize("name", [name for name in MODELS if name != "teal-node-gnn"])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_training_and_admm_stay_on_the_device(name, objective):
    """The "meta" device holds no data, so reading a value back to the host fails there too."""
    scenario = random_scenario(1)
    model, step = one_step(name, scenario, objective, "meta")
    simulator = BatchedSimulator(scenario, objective, 0.1, torch.device("meta"))
    with OneDevice():
        reward, state = step(), simulator.state(*states(scenario, [0]))
        logits = model([Part(simulator, state)])[0]
        splits = simulator.admm(state, logits[:, : state.live.shape[1]], 2, 2.0)
        with pytest.raises(AssertionError):
            splits + torch.zeros(splits.shape)
    assert reward.is_meta
    assert splits.is_meta


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        *(("Allocation-v0", {"objective": objective}) for objective in OBJECTIVES),
        ("RangeRouting-v0", {"history": 2, "horizon": 2}),
    ],
)
def test_torch_env_stays_on_the_device(name, options, flat):
    envs = torch_env(name, 3, "meta", scenario=random_scenario(1), flat=flat, **options)
    first, actions = envs.reset(seed=0), torch.ones(envs.action_space.shape, device="meta")
    with OneDevice():
        envs.step(actions.requires_grad_())
        outcome = envs.step(actions)
        outcome[1].sum().backward()
    assert all(part.is_meta for part in tree_leaves((first, outcome, actions.grad)))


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


@each_model
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_decision_depends_on_neither_its_batch_nor_the_tiles(name, objective, request):
    scenario = random_scenario(1)
    together = router(name, scenario, objective)([0, 1, 2])[0]
    np.testing.assert_allclose(router(name, scenario, objective)([1])[0], together[1:2], atol=1e-4)
    request.getfixturevalue("small_tiles")
    np.testing.assert_allclose(router(name, scenario, objective)([0, 1, 2])[0], together, atol=1e-4)


@each_model
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    "scenario", [diamond(0), diamond(1e6), diamond(failures=te_gym.Failures(4)), random_scenario(4)]
)
def test_no_demand_overload_and_failures_leave_the_weights_finite(name, objective, scenario):
    model, step = one_step(name, scenario, objective)
    step()
    assert all(parameter.isfinite().all() for parameter in model.parameters())


@pytest.mark.parametrize("layers", [1, 8])
@pytest.mark.parametrize("objective", ["flow", "mlu"])
@pytest.mark.usefixtures("small_tiles")
def test_the_fused_layers_have_torchs_values_and_gradients(objective, layers, monkeypatch):
    scenario = random_scenario(10)
    model = made("teal-at-scale", scenario, objective, layers=layers).model.layers
    demand, capacity = states(scenario, [next(t for t in range(9) if 0 in scenario.capacity(t))])
    simulators = BatchedSimulator.in_parts(scenario, objective, 0.1, "cpu")
    parts = [Part(one, one.state(demand[:, one.rows], capacity)) for one in simulators]
    assert len(parts) > 1
    assert "_Layers" in model(parts)[0].grad_fn.name()

    def outcome():
        found = torch.cat(model(parts))
        return found, *torch.autograd.grad(found.sin().mean(), [*model.parameters()])

    fused = outcome()
    monkeypatch.setattr("te_gym.agents.teal.flow_gnn.fused_flow_gnn", lambda *_: None)
    torch.testing.assert_close(fused, outcome(), rtol=1e-4, atol=1e-5)


def test_sampled_batches_load_the_links_as_all_pairs_do():
    scenario = te_gym.load_scenario("sndlib/polska")
    scenario = scenario.with_traffic(scenario.traffic[0][None])
    batches = made("teal", scenario, "flow", batch=1, pairs=30, jitter=0)
    random = np.random.default_rng(0)
    drawn = [batches.draw(random) for _ in range(400)]
    assert {len(state.demand) for _, state in drawn} <= {29, 30, 31}
    loads = [simulator.load(state, state.live)[:, 0].numpy() for simulator, state in drawn]
    whole = scenario.paths.load(scenario.paths.mask * scenario.demand(0)[:, None])
    np.testing.assert_allclose(np.mean(loads, axis=0), whole / scenario.unit, rtol=0.05)


def test_teal_has_the_papers_sizes():
    model = made("teal", random_scenario(2), "flow").model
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
