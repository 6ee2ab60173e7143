"""A routing as it is played, after failures: whether it came as splits or as link flows."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from te_gym._arrays import Bools, Floats, finite
from te_gym.errors import InputError
from te_gym.network import PathSet
from te_gym.network.raecke import raecke_distribution
from te_gym.scenarios.scenario import Scenario, checked_scenario
from te_gym.simulation import hops as by_hop
from te_gym.simulation import kernels
from te_gym.simulation.inputs import checked_state
from te_gym.simulation.link_flows import LinkFlows, checked_flows
from te_gym.simulation.objective import build_model

Routing = ArrayLike | LinkFlows

incidence = lru_cache(maxsize=8)(PathSet.incidence)


class Played(NamedTuple):
    """Each pair that has a live path sends all of its demand."""

    live: Bools  # (D, K)
    splits: Floats  # (D, K) on the candidate paths; for a pair by links, a row may sum below 1
    by_links: Bools  # (D,) the pairs that follow `hops`
    hops: by_hop.Hops | None
    hop_shares: "csr_array[Any] | None"  # (D, E), of those pairs

    def load(self, paths: PathSet, demand: Floats) -> Floats:
        load = paths.load(self.splits * (demand * ~self.by_links)[:, None])
        return load if self.hop_shares is None else load + demand @ self.hop_shares

    def shares(self, paths: PathSet) -> "csr_array[Any]":
        """(D, E) how much of each pair's demand each link carries."""
        flat, slots = (self.splits * ~self.by_links[:, None]).ravel(), self.splits.shape[1]
        starts = np.arange(0, len(flat) + 1, slots)
        shares = csr_array((flat, np.arange(len(flat)), starts)) @ incidence(paths)
        return csr_array(shares if self.hop_shares is None else shares + self.hop_shares)


def play(scenario: Scenario, routing: Routing, capacity: Floats, name: str = "splits") -> Played:
    """Local recovery: what `routing` sends over failed links moves to its other paths."""
    model = build_model(scenario, "mlu", 0.0)
    shape, work = model.mask.shape, kernels.new_work(model, len(capacity))
    if not isinstance(routing, LinkFlows):
        kernels.resolve(model, shape[1], capacity, finite(routing, name, shape), work)
        return Played(work.live, work.splits, np.zeros(shape[0], bool), None, None)
    kernels.resolve(model, shape[1], capacity, np.zeros(shape), work)
    given = checked_flows(scenario, routing)
    turn, share, by_links = by_hop.avoid(given, capacity > 0, np.asarray(work.live.any(axis=1)))
    hops = given._replace(turn=turn)
    splits = np.where(by_links[:, None], by_hop.on_paths(hops, model.trie), work.splits)
    shares = csr_array((share, hops.link, hops.start), (shape[0], len(capacity)), copy=True)
    return Played(work.live, splits, by_links, hops, shares)


def raecke(scenario: Scenario) -> Floats:
    """(D, K) each candidate path in proportion to its probability in Räcke's oblivious routing."""
    paths = checked_scenario(scenario).paths
    distribution = raecke_distribution(scenario.network, scenario._path_seed)
    splits = np.zeros(paths.mask.shape)
    for row, slot in np.argwhere(paths.mask).tolist():
        walk = tuple(paths.nodes(row, slot))
        splits[row, slot] = distribution.get((walk[0], walk[-1]), {}).get(walk, 0.0)
    return play(scenario, splits, np.ones(scenario.network.num_links)).splits


def disturbance(
    scenario: Scenario,
    demand: ArrayLike,
    before: Routing,
    after: Routing,
    *,
    capacity: ArrayLike | None = None,
) -> float:
    """The share of the (D,) `demand` that changes path from `before` to `after`.

    This is FlexDATE's equation 2. Each routing is (D, K) splits, read as for "mlu", or `LinkFlows`.
    Both are taken after recovery from the failures in `capacity`, so a forced move does not count.
    """
    demand, capacity = checked_state(scenario, demand, capacity)
    old, new = play(scenario, before, capacity, "before"), play(scenario, after, capacity, "after")
    return moved_share(demand, old, new)


def moved_share(demand: Floats, old: Played, new: Played) -> float:
    # What the paths of a routing on paths gain or lose is all of the movement.
    gained, lost = new.splits - old.splits, old.splits - new.splits
    moved = np.where(new.by_links[:, None], lost, gained).clip(min=0).sum(axis=1)
    if old.hops is not None and new.hops is not None:
        for pair in np.flatnonzero(old.by_links & new.by_links & (demand > 0)).tolist():
            moved[pair] = max(1.0 - by_hop.overlap(old.hops, new.hops, pair), 0.0)
    return float(demand @ moved / demand.sum()) if demand.any() else 0.0


def run_by_links(
    scenario: Scenario, demand: Floats, flows: LinkFlows, objective: str, capacity: Floats
) -> tuple[kernels.Figures, Floats, Floats]:
    """`kernels.run` for link flows: the figures, the splits and the loads."""
    if objective == "latency":
        raise InputError('link flows can be simulated for "flow" and "mlu", not for "latency"')
    played, paths = play(scenario, flows, capacity), scenario.paths
    sent = np.ones(len(demand)) if objective == "mlu" else flows._sent
    load, total = played.load(paths, demand * sent), float(demand.sum())
    splits = played.splits * sent[:, None]
    if not total:
        return (0.0, 0.0, 1.0, 0.0), splits, load
    passes = np.divide(capacity, load, out=np.ones_like(load), where=load > capacity)
    arrives = (played.splits * paths.bottleneck(passes)).sum(axis=1)
    if played.hops is not None:
        arrives = np.where(played.by_links, by_hop.arrivals(played.hops, passes), arrives)
    delivered, mlu = float((demand * sent) @ arrives), kernels.max_utilisation(load, capacity)
    lost = float(demand @ ~played.live.any(axis=1)) / total
    value = mlu if objective == "mlu" else delivered
    return (value, mlu, min(delivered / total, 1.0), lost), splits, load
