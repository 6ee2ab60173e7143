import networkx as nx
import numpy as np
import pytest
from scipy.optimize import minimize

from te_gym import oracles

import twin
from cases import SEEDS, diamond, random_scenario


@pytest.mark.parametrize("seed", SEEDS)
def test_it_equals_a_general_solver_over_all_simple_paths(seed):
    whole = random_scenario(seed)
    capacity, demand = whole.capacity(1), whole.demand(1)
    demand[np.argsort(-demand)[4:]] = 0
    demand *= 0.5 / oracles.any_path_mlu(whole, demand, capacity=capacity).value
    graph, up = twin.graph_of(whole.network), capacity > 0
    graph.remove_edges_from([(a, b) for a, b, link in graph.edges(data="link") if not up[link]])
    columns = [
        (pair, [graph.edges[hop]["link"] for hop in path])
        for pair in np.flatnonzero(demand)
        for path in nx.all_simple_edge_paths(graph, *whole.pairs[pair])
    ]
    owns = np.array([[pair == own for own, _ in columns] for pair in dict(columns)], float)
    used = np.array(
        [[demand[p] * (e in path) / capacity[e] for p, path in columns] for e in np.flatnonzero(up)]
    )

    def delay(shares):
        bent = np.minimum(used @ shares, 0.9)  # out of the optimum's reach, but not of the start's
        slope = 1 / (1 - bent) ** 2
        return (bent / (1 - bent) + (used @ shares - bent) * slope).sum(), slope @ used

    rows = {"type": "eq", "fun": lambda x: owns @ x - 1, "jac": lambda _: owns}
    start, limits = 1 / (owns.sum(axis=1) @ owns), [(0, 1)] * len(columns)
    options = {"ftol": 1e-10, "maxiter": 500}
    plain = minimize(delay, start, jac=True, bounds=limits, constraints=rows, options=options).fun
    found = oracles.least_delay(whole, demand, capacity=capacity)
    assert found.bound <= plain * (1 + 1e-8)
    assert found.value == pytest.approx(plain, rel=2e-4)
    assert found.value == pytest.approx((found.load[up] / (capacity - found.load)[up]).sum())


@pytest.mark.parametrize("mlu", [1e-9, 0.25, 0.9, 3])
def test_it_is_proven_at_any_load(mlu):
    for scenario in map(random_scenario, range(40)):
        demand, capacity = scenario.demand(1), scenario.capacity(1)
        demand *= mlu / oracles.any_path_mlu(scenario, demand, capacity=capacity).value
        assert oracles.least_delay(scenario, demand, capacity=capacity).gap <= 1e-4


def test_overload_is_finite_and_no_demand_costs_nothing():
    one_path = [1, 1, 0, 0]
    assert oracles.least_delay(diamond(), [1], capacity=one_path).value == pytest.approx(
        2 * (19 + 20)
    )
    assert oracles.least_delay(diamond(), [0]).value == 0
