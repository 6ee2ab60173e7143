import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import te_gym
from te_gym import simulation
from te_gym.baselines.ncflow import route
from te_gym.baselines.ncflow.clusters import Clusters
from te_gym.baselines.ncflow.loops import cancel_loops
from te_gym.errors import InputError

from cases import SEEDS, SMALL_TASK, random_scenario


def most_flow_on_any_paths(scenario, demand, capacity):
    """A flow on each link for each pair, and then each pair's total."""
    network, nodes = scenario.network, np.eye(scenario.network.num_nodes)
    leaves = sparse.kron(sparse.eye_array(len(demand)), (nodes[network.src] - nodes[network.dst]).T)
    ends = sparse.block_diag([(nodes[dst] - nodes[src])[:, None] for src, dst in scenario.pairs])
    load = sparse.hstack(
        [sparse.eye_array(len(capacity))] * len(demand) + [np.zeros((len(capacity), len(demand)))]
    )
    upper = np.append(np.tile(capacity, len(demand)), demand)
    cost = -np.append(np.zeros(leaves.shape[1]), np.ones(len(demand)))
    bounds, kept = np.column_stack([0 * upper, upper]), np.zeros(leaves.shape[0])
    return -linprog(cost, load, capacity, sparse.hstack([leaves, ends]), kept, bounds).fun


@pytest.mark.parametrize("count", [1, 2, 3, None])
@pytest.mark.parametrize("seed", SEEDS)
def test_flows_are_conserved_fit_the_links_and_keep_within_the_optimum(seed, count):
    scenario = random_scenario(seed)
    clusters, demand, capacity = (
        Clusters(scenario.network, count),
        scenario.demand(1),
        scenario.capacity(1),
    )
    shares = route(scenario, clusters, demand, capacity)
    flows = simulation.LinkFlows(scenario, shares)  # which refuses a leak or a loop
    assert (demand @ shares <= capacity + 1e-7).all()
    best = most_flow_on_any_paths(scenario, demand, capacity)
    assert (
        0.4 * best
        < simulation.simulate(scenario, demand, flows, capacity=capacity).value
        <= best + 1e-7
    )
    assert not route(scenario, clusters, 0 * demand, capacity).sum()


def test_one_cluster_is_the_program_on_disjoint_paths():
    scenario = te_gym.load_scenario("sndlib/polska", "disjoint")
    demand, capacity = 6 * scenario.demand(0), scenario.capacity(0)
    flows = simulation.LinkFlows(
        scenario, route(scenario, Clusters(scenario.network, 1), demand, capacity)
    )
    best = te_gym.oracles.optimum(scenario, demand).value
    assert simulation.simulate(scenario, demand, flows).value == pytest.approx(best, rel=0.01)


def test_later_iterations_take_the_other_border_link():
    """Two wide triangles, joined by links of capacity 3 and 2."""
    edges = np.array([(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (1, 4), (2, 5)])
    src, dst = np.vstack([edges, edges[:, ::-1]]).T
    network = te_gym.Network(src, dst, 2 * [*[50] * 6, 3, 2])
    scenario = te_gym.Scenario(network, np.ones((1, 6, 6)), pairs=[(0, 3)])
    clusters = Clusters(network, 2)
    assert clusters.of[0] == clusters.of[2] != clusters.of[3]
    shares = route(scenario, clusters, np.array([10.0]), network.capacity)
    assert shares.toarray()[0, 6:8] == pytest.approx([0.3, 0.2])


@pytest.mark.parametrize("seed", SEEDS)
def test_cancelling_loops_keeps_what_each_node_sends(seed):
    network, random = random_scenario(seed).network, np.random.default_rng(seed)
    before = random.integers(0, 4, (5, network.num_links)).astype(float)
    flows, nodes = sparse.csr_array(before), np.eye(network.num_nodes)
    cancel_loops(flows.indptr, flows.indices, flows.data, network.src, network.dst, len(nodes))
    after = flows.toarray()
    assert ((after >= 0) & (after <= before)).all()
    assert not ((after - before) @ (nodes[network.src] - nodes[network.dst])).any()
    for used in after > 0:
        assert nx.is_directed_acyclic_graph(
            nx.DiGraph(zip(network.src[used], network.dst[used], strict=True))
        )


def test_it_is_marked_and_serves_flow_alone(tmp_path):
    (task := tmp_path / "task.yaml").write_text(SMALL_TASK)
    result = te_gym.evaluate(task, "ncflow", steps=2)
    assert (result.marks, result.steps) == (("off-path", "partial"), 2)
    with pytest.raises(InputError, match='"flow" objective alone'):
        te_gym.evaluate(task, "ncflow", options={"objective": "mlu"})
