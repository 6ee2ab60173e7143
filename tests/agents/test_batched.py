"""The torch form of the simulator, held equal to the plain twin and to the kernels."""

import numpy as np
import pytest

from te_gym import simulation

import twin
from cases import OBJECTIVES, SEEDS, diamond, random_action, random_scenario

torch = pytest.importorskip("torch")

from te_gym.agents.nn import BatchedSimulator, Incidence  # noqa: E402
from te_gym.agents.nn.suffixes import Suffixes  # noqa: E402
from te_gym.agents.teal.coma import coma_loss, saturation, surrogate_loss, to_splits  # noqa: E402

STEPS = range(4)


def batch(scenario, objective, dtype=torch.float64):
    simulator = BatchedSimulator(scenario, objective, 0.3, dtype=dtype)
    demands = np.array([scenario.demand(step) for step in STEPS])
    capacities = np.array([scenario.capacity(step) for step in STEPS])
    return simulator, simulator.state(demands, capacities)


def random_actions(scenario, seed):
    random = np.random.default_rng(seed)
    return np.stack([random_action(scenario, random) for _ in STEPS], axis=-1)


@pytest.mark.parametrize(("dtype", "error"), [(torch.float64, 1e-12), (torch.float32, 1e-5)])
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_agrees_with_the_plain_twin(seed, objective, dtype, error):
    scenario = random_scenario(seed)
    simulator, state = batch(scenario, objective, dtype)
    actions = random_actions(scenario, seed)
    splits = simulator.resolve(state, simulator.tensor(actions))
    found = {"splits": splits, "load": simulator.load(state, splits)}
    found["value"] = simulator.value(state, splits)
    for t in STEPS:
        demand, capacity = scenario.demand(t), scenario.capacity(t)
        plain = twin.simulate(scenario, demand, actions[..., t], objective, capacity, 0.3)
        for name, tensor in found.items():
            np.testing.assert_allclose(tensor[..., t], getattr(plain, name), error, error)


@pytest.mark.parametrize("iterations", [1, 5, 20])
@pytest.mark.parametrize("objective", ["flow", "latency"])
@pytest.mark.parametrize("seed", SEEDS)
def test_admm_agrees_with_the_kernel(seed, objective, iterations):
    scenario = random_scenario(seed)
    simulator, state = batch(scenario, objective)
    actions = random_actions(scenario, seed)
    values = simulator.value(
        state, simulator.admm(state, simulator.tensor(actions), iterations, 1.5)
    )
    for t in STEPS:
        problem, rules = (
            (scenario, scenario.demand(t)),
            {"capacity": scenario.capacity(t), "penalty": 0.3},
        )
        refined = simulation.admm(
            *problem, actions[..., t], objective, iterations=iterations, rho=1.5, **rules
        )
        expected = simulation.simulate(*problem, refined, objective, **rules).value
        assert values[t].item() == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_gradient_gives_the_kernels_first_order_counterfactuals(seed, objective):
    scenario, random = random_scenario(seed), np.random.default_rng(seed)
    simulator, state = batch(scenario, objective)
    action, other = random.uniform(0.05, 1, (2, *state.live.shape))
    played, instead = (simulator.resolve(state, simulator.tensor(one)) for one in (action, other))
    value, slope = simulator.gradient(state, played)
    simulator.paths = Incidence(scenario.paths)  # as on a GPU
    live = slope * state.live, simulator.gradient(state, played)[1] * state.live
    torch.testing.assert_close(*live)
    estimates = value + (slope * (instead - played)).sum(1)
    for t in STEPS:
        problem = scenario, scenario.demand(t), action[..., t], other[..., t], objective
        rules = {"capacity": scenario.capacity(t), "penalty": 0.3}
        expected = simulation.counterfactuals(*problem, method="first-order", **rules)
        np.testing.assert_allclose(estimates[:, t], expected, rtol=1e-9)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_coma_estimates_the_gradient_of_the_expected_reward(objective):
    simulator, state = batch(random_scenario(1), objective)
    random, samples = torch.Generator().manual_seed(0), 4000
    mean = torch.randn(state.live.shape, generator=random, dtype=torch.float64).requires_grad_()
    noise = torch.randn((*mean.shape, samples), generator=random, dtype=torch.float64)
    loss, reward = coma_loss(simulator, state, mean, noise, 0.1)

    many = state.repeated(samples)
    value = simulator.value(many, to_splits((mean[..., None] + 0.1 * noise).flatten(2), many.live))
    direct = (-value.log() if objective == "mlu" else value / many.demand.sum(0)).mean()
    (estimate,), (exact,) = torch.autograd.grad(-loss, mean), torch.autograd.grad(direct, mean)
    assert reward.item() == pytest.approx(direct.item())
    assert (estimate - exact).norm() < 0.06 * exact.norm()


def test_vanishing_splits_do_not_overflow():
    simulator, state = batch(random_scenario(0), "flow", torch.float32)
    assert simulator.admm(state, torch.full(state.live.shape, 1e-40), 2, 2.0).isfinite().all()


def test_a_saturated_softmax_still_has_a_way_back():
    _, state = batch(random_scenario(0), "flow")
    logits = torch.zeros(state.live.shape)
    logits[:, 0] = 500
    (slope,) = torch.autograd.grad(saturation(logits.requires_grad_(), state), logits)
    assert (slope[:, 1:][state.live[:, 1:] > 0] < 0).all()
    assert saturation(logits / 200, state) == 0


@pytest.mark.parametrize("width", [1, 3, 9])
@pytest.mark.parametrize("operation", ["to_links", "to_paths", "highest"])
@pytest.mark.parametrize("seed", range(4))
def test_suffixes_and_sparse_tensors_give_the_same_sums_and_gradients(seed, operation, width):
    scenario, random = random_scenario(seed), torch.Generator().manual_seed(seed)
    trie, links = scenario.paths._trie, scenario.network.num_links
    shape = trie.head.shape if operation == "to_links" else (links,)
    given = torch.randn(*shape, width, generator=random, dtype=torch.float64, requires_grad=True)
    forms = Suffixes(scenario.paths), Incidence(scenario.paths)
    laid = given.transpose(0, -1).contiguous().transpose(0, -1) if seed % 2 else given
    found = [getattr(form, operation)(laid) for form in forms]
    torch.testing.assert_close(*found)
    torch.testing.assert_close(*(torch.autograd.grad(x.sin().sum(), given) for x in found))


def test_the_surrogate_is_offered_flow_less_overload():
    """15 split evenly over paths of capacity 10 and 4; the second has another link of 7."""
    simulator = BatchedSimulator(diamond())
    state = simulator.state(np.array([[15.0]]), np.array([[10.0, 20, 4, 7]]))
    loss, reward = surrogate_loss(simulator, state, torch.zeros(1, 3, 1))
    assert (loss.item(), reward.item()) == pytest.approx((-(15 - 3.5 - 0.5) / 15, 11.5 / 15))
