"""The least MLU when traffic may take any path.

All traffic for one destination is one commodity, so the program has N * E flows:

    min z    at each node, flow out - flow in == its demand    each link's load <= z * capacity
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array, eye_array, hstack, kron, vstack

from te_gym._arrays import Floats
from te_gym._storage import digest
from te_gym.network.graph import distances
from te_gym.oracles import highs
from te_gym.oracles.proof import Bracket, ordered, prove
from te_gym.scenarios.scenario import Scenario, checked_scenario
from te_gym.simulation.equal_cost import by_destination
from te_gym.simulation.inputs import checked_state
from te_gym.simulation.link_flows import LinkFlows


@dataclass(frozen=True, eq=False)
class LinkSolution(Bracket):
    """A routing with `load` (E,) achieves `value`; the optimum lies between `bound` and that."""

    load: Floats


def any_path_mlu(
    scenario: Scenario, demand: ArrayLike, *, capacity: ArrayLike | None = None
) -> LinkSolution:
    """The least MLU for the (D,) `demand`, ignoring the scenario's paths.

    Pairs that `capacity` cuts apart are left out. The answer is cached, like that of `optimum`.
    """
    return _oracle(checked_scenario(scenario)).solve(*checked_state(scenario, demand, capacity))


def any_path_routing(
    scenario: Scenario, demand: ArrayLike, *, capacity: ArrayLike | None = None
) -> LinkFlows:
    """Of the routings with the least MLU, one with the least total load, which has no loops."""
    state = checked_state(checked_scenario(scenario), demand, capacity)
    return by_destination(scenario, _oracle(scenario).lean_flows(*state))


class _Oracle:
    def __init__(self, scenario: Scenario) -> None:
        self.network = network = scenario.network
        self.pairs = scenario.pairs
        self.typical = self._supply(scenario.typical_demand(), network.capacity)
        self.key = digest("any paths", network.src, network.dst, network.capacity, self.typical)
        nodes, links = network.num_nodes, np.arange(network.num_links)
        signs = np.repeat([1.0, -1.0], len(links))
        ends = np.concatenate([network.src, network.dst]), np.tile(links, 2)
        self.outflow = csc_array((signs, ends), shape=(nodes, len(links)))
        self.elsewhere = ~np.eye(nodes, dtype=bool)  # [destination, node]

    def solve(self, demand: Floats, capacity: Floats) -> LinkSolution:
        supply = self._supply(demand, capacity)
        if not supply.any():
            return LinkSolution(0.0, 0.0, np.zeros(len(capacity)))
        return prove(
            digest(self.key, supply, capacity),
            (len(supply) + 1) * len(capacity),
            partial(self._find, supply, capacity),
            partial(self._certify, supply, capacity),
            0.0,
        )

    def lean_flows(self, demand: Floats, capacity: Floats) -> Floats:
        """[destination, link] flows. Idle pairs get a trickle, so that every node has a way on."""
        supply = self._supply(np.maximum(demand, 1e-6 * (demand.max() or 1.0)), capacity)
        if not supply.any():
            return np.zeros((len(supply), len(capacity)))
        program = self._program(supply, capacity)
        least = highs.solve(program)[0][-1] * (1 + 1e-7)
        upper = np.append(program.upper[:-1], least)
        flows = highs.solve(program._replace(cost=1.0 - program.cost, upper=upper))[0][:-1]
        return np.where(flows > 1e-8, flows, 0.0).reshape(len(supply), -1)

    def _supply(self, demand: Floats, capacity: Floats) -> Floats:
        """[destination, node] what each node sends, among the pairs that are connected."""
        hops = distances(self.network, np.where(capacity > 0, 1.0, np.inf))
        src, dst = self.pairs.T
        supply = np.zeros(hops.shape)
        supply[dst, src] = np.where(np.isfinite(hops[src, dst]), demand, 0.0)
        return supply

    @cached_property
    def _start(self) -> highs.Basis:
        return highs.optimal_basis(self._program(self.typical, self.network.capacity))

    @cached_property
    def _matrix(self) -> "csc_array[np.float64]":
        """A row per destination and other node, then per link; a column per flow, then for z."""
        nodes, links = self.outflow.shape
        conserve = kron(eye_array(nodes), self.outflow, "csr")[np.flatnonzero(self.elsewhere)]
        load = hstack([eye_array(links)] * nodes)
        z = csc_array(np.r_[np.zeros(conserve.shape[0]), np.ones(links)][:, None])
        matrix = csc_array(hstack([vstack([conserve, load]), z]))
        matrix.eliminate_zeros()
        return matrix

    def _program(self, supply: Floats, capacity: Floats) -> highs.Program:
        """Flows are in units of the largest demand."""
        links, up = len(capacity), capacity > 0
        matrix = self._matrix.copy()
        matrix.data[-links:] = -np.where(up, capacity / np.exp(np.log(capacity[up]).mean()), 1.0)
        cost = np.append(np.zeros(len(supply) * links), 1.0)
        upper = np.append(np.tile(np.where(up, np.inf, 0.0), len(supply)), np.inf)
        sent = supply[self.elsewhere] / (supply.max() or 1.0)
        low, high = np.append(sent, np.full(links, -np.inf)), np.append(sent, np.zeros(links))
        return highs.Program(matrix, cost, upper, low, high)

    def _find(self, supply: Floats, capacity: Floats, warm: bool) -> Floats:
        """The flows and then the link prices, flat."""
        x, duals = highs.solve(self._program(supply, capacity), self._start if warm else None)
        found: Floats = np.concatenate([x[:-1] * supply.max(), -duals[-len(capacity) :]])
        return np.maximum(found, 0.0)

    def _certify(self, supply: Floats, capacity: Floats, found: Floats) -> LinkSolution:
        up, rows = capacity > 0, found.reshape(-1, len(capacity))
        flow, price = rows[:-1] * up, rows[-1]
        load = flow.sum(axis=0)
        # Whatever the flows fail to conserve is charged to every link, so the value is achievable.
        stray = np.abs((self.outflow @ flow.T).T - supply)[self.elsewhere].sum()
        value = float(((load[up] + stray) / capacity[up]).max())
        cost = distances(self.network, np.where(up, price, np.inf)).T
        paid, priced = supply[supply > 0] @ cost[supply > 0], price @ capacity
        bound = float(paid / priced) if priced else 0.0
        return LinkSolution(*ordered(value, bound, minimise=True), load)


_oracle = lru_cache(maxsize=16)(_Oracle)
