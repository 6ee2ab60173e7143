"""What the objective would be if one agent alone acted otherwise: the heart of COMA*."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import Floats, Ints, finite, floats
from te_gym._compile import kernel
from te_gym.errors import unknown
from te_gym.network.trie import sum_along
from te_gym.scenarios import Scenario
from te_gym.simulation import kernels
from te_gym.simulation.inputs import checked_state
from te_gym.simulation.objective import DEFAULT_PENALTY, Model, build_model

AGENTS = ("demand", "source")
METHODS = ("exact", "first-order")


class Team(NamedTuple):
    """Agent i routes `pairs[start[i]:start[i + 1]]`."""

    pairs: Ints
    start: Ints


def build_team(pairs: Ints, agents: str) -> Team:
    """An agent for each pair ("demand"), or for each node that sends, in order ("source")."""
    count = len(pairs)
    if agents == "demand":
        return Team(np.arange(count), np.arange(count + 1))
    if agents == "source":
        order = np.argsort(pairs[:, 0], kind="stable")
        first = np.unique(pairs[order, 0], return_index=True)[1]
        return Team(order, np.append(first, count))
    raise unknown("kind of agents", agents, AGENTS)


def counterfactuals(
    scenario: Scenario,
    demand: ArrayLike,
    splits: ArrayLike,
    alternatives: ArrayLike,
    objective: str = "flow",
    *,
    agents: str = "demand",
    method: str = "exact",
    capacity: ArrayLike | None = None,
    penalty: float = DEFAULT_PENALTY,
) -> Floats:
    """For each agent, the objective if it played `alternatives` and all others `splits`.

    Args:
        alternatives: (D, K), which gives a result of shape (agents,), or (S, D, K) for (S, agents).
        agents: "demand" for an agent per pair, or "source" for one per sending node.
        method: "exact" equals a new simulation for each agent. It costs one pass over the paths per
            agent for the flow objectives, and one over the links for "mlu". "first-order" follows
            the objective's gradient, and costs one pass for all agents together.

    The other arguments are those of `simulate`.
    """
    model, team = build_model(scenario, objective, penalty), build_team(scenario.pairs, agents)
    if method not in METHODS:
        raise unknown("counterfactual method", method, METHODS)
    demand, capacity = checked_state(scenario, demand, capacity)
    shape = model.mask.shape
    action = finite(splits, "splits", shape)
    others = floats(alternatives, "alternatives")
    samples = others.shape[:1] if others.ndim == 3 else ()
    others = finite(others, "alternatives", (*samples, *shape)).reshape(-1, *shape)

    work = kernels.new_work(model, len(capacity))
    for other in others:
        kernels.resolve(model, shape[1], capacity, other, work)
        other[:] = work.splits
    value = kernels.run(model, kernels.unrolled(model), demand, capacity, action, work[1:3])[0]
    if method == "exact":
        values = _resimulate(model, team, demand, capacity, others, work)
    else:
        slope = demand[:, None] * _gradient(model, demand, capacity, work.splits, work.load)
        change = ((others - work.splits) * slope).sum(axis=2)
        values = value + np.add.reduceat(change[:, team.pairs], team.start[:-1], axis=1)
    return values.reshape(*samples, len(team.start) - 1)


@kernel
def _resimulate(
    model: Model, team: Team, demand: Floats, capacity: Floats, others: Floats, work: kernels.Work
) -> Floats:
    """`work` holds the simulation of the joint action. Each agent in turn changes its own rows."""
    link, rest, head = model.trie
    slots, played, load = head.shape[1], work.splits.copy(), work.load.copy()
    values = np.empty((len(others), len(team.start) - 1))
    for sample, other in enumerate(others):
        for agent in range(values.shape[1]):
            own = team.pairs[team.start[agent] : team.start[agent + 1]]
            for pair in own:
                for slot in range(slots):
                    work.splits[pair, slot] = other[pair, slot]
                    change, entry = other[pair, slot] - played[pair, slot], head[pair, slot]
                    while entry:
                        work.load[link[entry]] += demand[pair] * change
                        entry = rest[entry]
            if model.mlu:
                values[sample, agent] = kernels.max_utilisation(work.load, capacity)
            else:
                values[sample, agent] = kernels.deliver(model, slots, demand, capacity, work)[0]
            for i in range(len(load)):
                work.load[i] = load[i]
            for pair in own:
                for slot in range(slots):
                    work.splits[pair, slot] = played[pair, slot]
    return values


@kernel
def _gradient(
    model: Model, demand: Floats, capacity: Floats, splits: Floats, load: Floats
) -> Floats:
    """(D, K) the objective's derivative by the flow offered to each path.

    For MLU, only the busiest link has a price. For flow, a path gains what gets through, and pays
    at each overloaded link for what it takes from the paths whose bottleneck that link is.
    """
    link, rest, head = model.trie
    utilisation = np.where(capacity > 0.0, load / capacity, 0.0)
    slope, price = np.zeros(splits.shape), np.zeros(len(load))
    if model.mlu:
        if utilisation.max() > 0.0:
            price[utilisation.argmax()] = -1.0 / capacity[utilisation.argmax()]
    else:
        worst, bottleneck = np.ones(len(link)), np.full(len(link), -1)
        for n in range(1, len(link)):
            if utilisation[link[n]] > worst[rest[n]]:
                worst[n], bottleneck[n] = utilisation[link[n]], link[n]
            else:
                worst[n], bottleneck[n] = worst[rest[n]], bottleneck[rest[n]]
        for pair in range(splits.shape[0]):
            for slot in range(splits.shape[1]):
                entry = head[pair, slot]
                slope[pair, slot] = model.worth[pair, slot] / worst[entry]
                if bottleneck[entry] >= 0:
                    earned = slope[pair, slot] * demand[pair] * splits[pair, slot]
                    price[bottleneck[entry]] += earned / load[bottleneck[entry]]
    paid = np.empty(len(link))
    sum_along(model.trie, price, paid)
    for pair in range(splits.shape[0]):
        for slot in range(splits.shape[1]):
            slope[pair, slot] -= paid[head[pair, slot]]
    return slope
